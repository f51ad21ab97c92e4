#include "common/rdf/read/statement_scan.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "common/io/byte_scan.h"
#include "common/rdf/read/lexer.h"

namespace diplo {
namespace {

// Each Skip function starts on an opening mark. It returns the place after the closing one, or the line break
// at which that was still missing, or `end`.

const char* SkipIri(const char* at, const char* end) {
  at = FindByte<AnyOf<'>', '\n', '\r'>>(at, end);
  return at < end && *at == '>' ? at + 1 : at;
}

template <char kQuote>
const char* SkipString(const char* at, const char* end) {
  const auto three_quotes = [end](const char* p) { return end - p >= 3 && p[1] == kQuote && p[2] == kQuote; };
  const bool is_long = three_quotes(at);
  for (at += is_long ? 3 : 1; (at = FindByte<AnyOf<kQuote, '\\', '\n', '\r'>>(at, end)) < end; ++at) {
    if (*at == '\\') {
      if (++at == end) break;
    } else if (!is_long) {
      return *at == kQuote ? at + 1 : at;
    } else if (*at == kQuote && three_quotes(at)) {
      return at + 3;
    }
  }
  return end;
}

// A dot with no space after it may be part of a name or a number. Returns the end of the token that holds
// it, which is `dot + 1` if it stands alone. A token starts at `floor`.
const char* SkipTokenWithDot(const char* floor, const char* dot, const char* end) {
  const char* word = dot;
  while (word > floor && !absl::ascii_isspace(word[-1])) --word;
  Lexer lexer(Lexer::Dialect::kTurtle);
  lexer.Start({word, end});
  while (!lexer.failed() && lexer.token_end() <= dot) lexer.Advance();
  return lexer.failed() ? dot + 2 : lexer.token_end();
}

}  // namespace

StatementEnd FindStatementEnd(const char* at, const char* end, bool has_braces) {
  using Kind = StatementEnd::Kind;
  const char* floor = at;
  while ((at = FindByte<AnyOf<'.', '<', '"', '\'', '#', '\\', '{', '}'>>(at, end)) < end) {
    const char* const mark = at;
    switch (*mark) {
      case '\\':
        at += std::min<ptrdiff_t>(2, end - at);
        continue;
      case '#':
        at = FindByte<LineBreaks>(at, end);
        break;
      case '{':
      case '}':
        ++at;
        if (has_braces) return {*mark == '{' ? Kind::kOpenBrace : Kind::kCloseBrace, at};
        break;
      case '.':
        at = at + 1 == end || absl::ascii_isspace(at[1]) ? at + 1 : SkipTokenWithDot(floor, at, end);
        if (at == mark + 1) return {Kind::kDot, at};
        break;
      default:
        at = *mark == '<'   ? SkipIri(at, end)
             : *mark == '"' ? SkipString<'"'>(at, end)
                            : SkipString<'\''>(at, end);
        // An IRI or a string that was never closed has swallowed the dot at the end of its line.
        if (at < end && at[-1] == '.') return {Kind::kDot, at};
    }
    floor = at;
  }
  return {Kind::kNone, end};
}

}  // namespace diplo
