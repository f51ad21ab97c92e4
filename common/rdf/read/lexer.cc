#include "common/rdf/read/lexer.h"

#include <fmt/core.h>

#include <charconv>

#include "absl/strings/ascii.h"
#include "common/base/utf8.h"
#include "common/io/byte_scan.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

// Everything but the ASCII characters of PN_CHARS.
struct NameStops {
  static constexpr auto Has(auto c) {
    return (((c | 0x20) < 'a') | ((c | 0x20) > 'z')) & ((c < '0') | (c > '9')) & (c != '_') & (c != '-');
  }
};

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

}  // namespace

std::string_view NumberDatatype(TokenKind kind) {
  if (kind == TokenKind::kInteger) return kXsdInteger;
  if (kind == TokenKind::kDecimal) return kXsdDecimal;
  return kind == TokenKind::kDouble ? kXsdDouble : std::string_view();
}

CodepointEscape ParseCodepointEscape(std::string_view text) {
  const size_t size = text.starts_with("\\u") ? 6 : text.starts_with("\\U") ? 10 : 0;
  if (size == 0 || text.size() < size) return {};
  uint32_t code = 0;
  if (std::from_chars(text.data() + 2, text.data() + size, code, 16).ptr != text.data() + size) return {};
  return {code, size};
}

void Lexer::Start(std::string_view text) {
  at_ = words_end_ = text.data();
  end_ = at_ + text.size();
  token_ = {};
  Advance();
}

std::string_view Lexer::LineBreakOf(std::string_view text, Dialect dialect) {
  if (text.find('\r') == text.npos) return "\n";
  Lexer lexer(dialect);
  const char* gap = text.data();
  for (lexer.Start(text); !lexer.failed(); lexer.Advance()) {
    const char* const line_end = FindByte<LineBreaks>(gap, lexer.token().at);
    if (line_end != lexer.token().at) {
      return *line_end == '\n' ? "\n" : lexer.Peek(line_end + 1) == '\n' ? "\r\n" : "\r";
    }
    if (lexer.Is(TokenKind::kEnd)) break;
    gap = lexer.token_end();
  }
  return "\n";
}

bool Lexer::EqualsKeyword(std::string_view keyword) const {
  for (size_t i = 0; i < keyword.size(); ++i) {
    if (absl::ascii_toupper(token_.text[i]) != keyword[i]) return false;
  }
  return true;
}

void Lexer::Expect(char symbol) {
  if (!Accept(symbol)) FailExpected(fmt::format("'{}'", symbol));
}

void Lexer::ExpectKeyword(std::string_view keyword) {
  if (!AcceptKeyword(keyword)) FailExpected(keyword);
}

void Lexer::Fail(const char* at, std::string_view cause) {
  if (failed()) return;
  token_ = {.kind = TokenKind::kError, .at = at};
  error_ = cause;
}

void Lexer::FailExpected(std::string_view what) {
  if (failed()) return;
  if (Is(TokenKind::kEnd)) return Fail(token_.at, fmt::format("expected {}, but the text ends", what));
  const bool like_iri = Is('<') && absl::ascii_isalpha(Peek(at_));
  Fail(token_.at, fmt::format("expected {}, but found '{}'{}", what, Excerpt({token_.at, at_}),
                              like_iri ? " (an IRI ends with '>' and holds no spaces or quotes)" : ""));
}

void Lexer::FailAtCharacter(const char* at, std::string_view problem) {
  const auto [code, size] = ReadUtf8(at, end_);
  if (size == 0) return Fail(at, DescribeInvalidUtf8({at, end_}));
  const std::string number = fmt::format("U+{:04X}", static_cast<uint32_t>(code));
  const std::string_view character(at, size);
  if (code == ' ') return Fail(at, fmt::format("a space {}", problem));
  if (code < ' ') return Fail(at, fmt::format("the character {} {}", number, problem));
  if (size == 1) return Fail(at, fmt::format("the character '{}' {}", character, problem));
  Fail(at, fmt::format("the character '{}' ({}) {}", character, number, problem));
}

void Lexer::Emit(TokenKind kind, std::string_view text, const char* next) {
  token_.kind = kind;
  token_.text = text;
  at_ = next;
}

void Lexer::SkipSpace() {
  while (at_ < end_) {
    const char c = *at_;
    if (c == ' ' || c == '\n' || c == '\t' || c == '\r') {
      ++at_;
    } else if (c == '#') {
      at_ = FindByte<LineBreaks>(at_, end_);
    } else if (c == '\xEF' && std::string_view(at_, end_).starts_with("\xEF\xBB\xBF")) {
      at_ += 3;  // Joining files leaves byte-order marks in the middle.
    } else {
      return;
    }
  }
}

void Lexer::Advance() {
  if (failed()) return;
  SkipSpace();
  token_.at = at_;
  token_.symbol = 0;
  if (at_ == end_) return Emit(TokenKind::kEnd, {}, at_);
  if (++tokens_ > max_tokens_)
    return Fail(at_, fmt::format("the text has more than {} terms and signs", max_tokens_));
  const char c = *at_;
  switch (c) {
    case '<':
      return ReadIri();
    case '"':
      return ReadString<'"'>();
    case '\'':
      return ReadString<'\''>();
    case '?':
    case '$':
      return ReadVariable();
    case '_':
      return ReadBlank();
    case '@': {
      const size_t size = LanguageTagLength({at_ + 1, end_});
      if (size == 0) return Fail(at_, "expected a language tag after '@'");
      return Emit(TokenKind::kAtWord, {at_ + 1, size}, at_ + 1 + size);
    }
    default:
      if (c == ':' || absl::ascii_isalpha(c) || !IsAscii(c)) return ReadName();
      if ((IsDigit(c) || c == '+' || c == '-' || c == '.') && ReadNumber()) return;
      return ReadSymbol();
  }
}

void Lexer::ReadSymbol() {
  const char c = *at_;
  const char next = Peek(at_ + 1);
  const bool doubled = next == c && (c == '^' || c == '&' || c == '|');
  if (doubled || (next == '=' && (c == '<' || c == '>' || c == '!'))) {
    return Emit(TokenKind::kSymbol, {at_, 2}, at_ + 2);
  }
  if (!absl::ascii_ispunct(c)) return FailAtCharacter(at_, "is not allowed here");
  token_.symbol = c;
  Emit(TokenKind::kSymbol, {at_, 1}, at_ + 1);
}

void Lexer::ReadIri() {
  const char* const begin = at_ + 1;
  const char* plain = begin;  // The text from here on is not in `scratch_` yet.
  scratch_.clear();
  for (const char* at = begin;;) {
    at = FindByte<IriStops>(at, end_);
    const char c = Peek(at);
    if (c == '>') {
      return Emit(TokenKind::kIri,
                  plain == begin ? std::string_view(begin, at) : arena_.Join(scratch_, {plain, at}), at + 1);
    }
    if (!IsAscii(c)) {
      const int size = ReadUtf8(at, end_).size;
      if (size == 0) return FailAtCharacter(at, "");
      at += size;
    } else if (c == '\\' && (Peek(at + 1) | 0x20) == 'u') {
      scratch_.append(plain, at);
      plain = ReadCodepointEscape(at);
      if (plain == nullptr) return;
      if (IsAscii(scratch_.back()) && IriStops::Has(scratch_.back())) {
        return Fail(at, "this escape stands for a character that is not allowed in an IRI");
      }
      at = plain;
    } else if (dialect_ == Dialect::kSparql) {
      return ReadSymbol();
    } else if (at == end_ || c == '\n' || c == '\r') {
      return Fail(at_, "this IRI has no closing '>'");
    } else if (c == '<' && at == begin) {
      return Fail(at_, "triple terms (RDF 1.2, RDF-star) are not supported");
    } else {
      return FailAtCharacter(at, "is not allowed in an IRI");
    }
  }
}

template <char kQuote>
void Lexer::ReadString() {
  const auto three_quotes = [this](const char* at) {
    return end_ - at >= 3 && at[0] == kQuote && at[1] == kQuote && at[2] == kQuote;
  };
  const int quotes = three_quotes(at_) ? 3 : 1;
  const char* const begin = at_ + quotes;
  const char* plain = begin;  // The text from here on is not in `scratch_` yet.
  scratch_.clear();
  for (const char* at = begin;;) {
    at = FindByte<StringStops<kQuote>>(at, end_);
    if (at == end_ || (quotes == 1 && (*at == '\n' || *at == '\r'))) {
      return Fail(at_, "this string has no closing quote");
    }
    if (*at == kQuote && (quotes == 1 || three_quotes(at))) {
      return Emit(TokenKind::kString,
                  plain == begin ? std::string_view(begin, at) : arena_.Join(scratch_, {plain, at}),
                  at + quotes);
    }
    if (*at == '\\') {
      scratch_.append(plain, at);
      at = plain = ReadEscape(at);
      if (at == nullptr) return;
    } else if (*at == '\r' && std::string_view(at, end_).starts_with(line_break_)) {
      scratch_.append(plain, at) += '\n';
      at = plain = at + line_break_.size();
    } else {
      const int size = ReadUtf8(at, end_).size;
      if (size == 0) return FailAtCharacter(at, "");
      at += size;
    }
  }
}

const char* Lexer::ReadEscape(const char* at) {
  const char letter = Peek(at + 1);
  if (letter == 'u' || letter == 'U') return ReadCodepointEscape(at);
  const size_t index = std::string_view("tbnrf\"'\\").find(letter);
  if (index == std::string_view::npos) {
    Fail(at, fmt::format("'\\{}' is not an escape; a backslash is written \\\\",
                         absl::ascii_isgraph(letter) ? std::string(1, letter) : ""));
    return nullptr;
  }
  scratch_ += "\t\b\n\r\f\"'\\"[index];
  return at + 2;
}

const char* Lexer::ReadCodepointEscape(const char* at) {
  auto [code, size] = ParseCodepointEscape({at, end_});
  if (size == 0) {
    Fail(at, "expected 4 hex digits after \\u, or 8 after \\U");
    return nullptr;
  }
  if (!IsScalarValue(code)) {
    Fail(at, fmt::format("'{}' is not a Unicode character; one past U+FFFF is written \\UXXXXXXXX",
                         std::string_view(at, size)));
    return nullptr;
  }
  WriteUtf8(code, scratch_);
  return at + size;
}

bool Lexer::ReadNumber() {
  const auto skip_digits = [this](const char* at) {
    while (IsDigit(Peek(at))) ++at;
    return at;
  };
  const auto skip_exponent = [&](const char* at) {
    if ((Peek(at) | 0x20) != 'e') return at;
    const char* const digits = at + (Peek(at + 1) == '+' || Peek(at + 1) == '-' ? 2 : 1);
    return IsDigit(Peek(digits)) ? skip_digits(digits) : at;
  };
  const char* const digits = at_ + (*at_ == '+' || *at_ == '-' ? 1 : 0);
  const char* at = skip_digits(digits);
  TokenKind kind = TokenKind::kInteger;
  if (Peek(at) == '.' && (IsDigit(Peek(at + 1)) || (at != digits && skip_exponent(at + 1) != at + 1))) {
    kind = TokenKind::kDecimal;
    at = skip_digits(at + 1);
  }
  if (at == digits) return false;
  const char* const end = skip_exponent(at);
  Emit(end == at ? kind : TokenKind::kDouble, {at_, end}, end);
  return true;
}

void Lexer::ReadVariable() {
  const char* const begin = at_ + 1;
  const char* at = begin;
  while (at < end_) {
    const Utf8Char c = IsAscii(*at) ? Utf8Char{static_cast<char32_t>(*at), 1} : ReadUtf8(at, end_);
    if (at == begin ? !IsNameStart(c.code) : !IsNameChar(c.code) || c.code == '-') break;
    at += c.size;
  }
  if (at == begin) return ReadSymbol();
  Emit(TokenKind::kVariable, {begin, at}, at);
}

// Skips name characters and dots, but not the dots at the end.
const char* Lexer::SkipName(const char* at) const {
  const char* const begin = at;
  while ((at = FindByte<NameStops>(at, end_)) < end_) {
    if (IsAscii(*at) && *at != '.') break;
    const Utf8Char c = ReadUtf8(at, end_);
    if (c.code != '.' && !IsNameChar(c.code)) break;
    at += c.size;
  }
  while (at > begin && at[-1] == '.') --at;
  return at;
}

void Lexer::ReadBlank() {
  if (Peek(at_ + 1) != ':') return ReadSymbol();
  const char* const begin = at_ + 2;
  if (begin == end_ || !IsNameStart(ReadUtf8(begin, end_).code)) {
    return Fail(at_, "expected a blank node label after '_:'");
  }
  const char* const end = SkipName(begin);
  Emit(TokenKind::kBlank, {begin, end}, end);
}

void Lexer::ReadName() {
  if (!IsAscii(*at_) && !IsNameLetter(ReadUtf8(at_, end_).code)) {
    return FailAtCharacter(at_, "is not allowed here");
  }
  const char* end = at_ < words_end_ ? words_end_ : SkipName(at_);
  if (Peek(end) == ':') {
    token_.prefix = {at_, end};
    return ReadLocalName(end + 1);
  }
  if (end < end_ && !IsAscii(*end) && ReadUtf8(end, end_).size == 0) return FailAtCharacter(end, "");
  // No keyword holds a dot or a hyphen, so "true.ex" and "true-1" are several tokens.
  words_end_ = end;
  end = FindByte<AnyOf<'.', '-'>>(at_, end);
  Emit(TokenKind::kWord, {at_, end}, end);
}

void Lexer::ReadLocalName(const char* begin) {
  const char* at = begin;
  const char* end = begin;  // After the last character that may end the name.
  bool escaped = false;
  while (at < end_) {
    const char c = *at;
    if (c == '.' && at != begin) {
      ++at;
      continue;
    }
    if (!kByteTable<NameStops>[static_cast<uint8_t>(c)]) {
      if (c == '-' && at == begin) break;
      at = FindByte<NameStops>(at, end_);
    } else if (c == ':') {
      ++at;
    } else if (c == '%') {
      if (!absl::ascii_isxdigit(Peek(at + 1)) || !absl::ascii_isxdigit(Peek(at + 2))) {
        return Fail(at, "expected two hex digits after '%'");
      }
      at += 3;
    } else if (c == '\\') {
      if (std::string_view("_~.-!$&'()*+,;=/?#@%").find(Peek(at + 1)) == std::string_view::npos) {
        return Fail(at, "this escape is not allowed in a prefixed name");
      }
      escaped = true;
      at += 2;
    } else {
      if (IsAscii(c)) break;
      const Utf8Char wide = ReadUtf8(at, end_);
      if (at == begin ? !IsNameStart(wide.code) : !IsNameChar(wide.code)) break;
      at += wide.size;
    }
    end = at;
  }
  if (!escaped) return Emit(TokenKind::kPrefixedName, {begin, end}, end);
  scratch_.assign(begin, end);
  std::erase(scratch_, '\\');
  Emit(TokenKind::kPrefixedName, arena_.Join(scratch_), end);
}

}  // namespace diplo
