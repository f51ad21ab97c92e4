// Every character and class becomes an explicit set of code points, because the two dialects differ on the
// classes \w, \d and \s, on the dot, on subtraction and on what the flag i applies to.
#include "common/expr/functions/regex_syntax.h"

#include <fmt/core.h>
#include <unicode/uniset.h>
#include <unicode/unistr.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr UChar32 kEnd = -1;
constexpr int kMaxDepth = 200;
constexpr size_t kMaxPatternBytes = size_t{256} << 10;
// A class such as \w takes 12 KB when it is spelled out, and RE2 could not hold so many of them anyway.
constexpr size_t kMaxTranslatedBytes = size_t{16} << 20;

// The characters that may start an XML name, and those that may only continue one.
constexpr const char16_t* kNameStart =
    uR"([\:A-Z_a-z\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F)"
    uR"(\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF])";
constexpr const char16_t* kNameRest = uR"([\-.0-9\u00B7\u0300-\u036F\u203F\u2040])";

absl::Status Malformed() { return absl::InvalidArgumentError("malformed regular expression"); }

absl::Status Unsupported(std::string_view what) {
  return absl::UnimplementedError(fmt::format("regular expressions with {} are not supported", what));
}

icu::UnicodeSet SetOf(const char16_t* pattern) {
  UErrorCode error = U_ZERO_ERROR;
  return {icu::UnicodeString(pattern), error};
}

bool IsDigit(UChar32 c) { return c >= '0' && c <= '9'; }

class Translator {
 public:
  Translator(std::string_view pattern, RegexFlags flags)
      : text_(icu::UnicodeString::fromUTF8({pattern.data(), static_cast<int32_t>(pattern.size())})),
        flags_(flags) {}

  absl::StatusOr<std::string> Run() {
    if (flags_.literal) {
      flags_.ignore_space = false;
      while (Peek() != kEnd) EmitCharacter(Next());
      return out_;
    }
    if (flags_.multi_line) out_ = "(?m)";
    RETURN_IF_ERROR(Alternatives(0));
    if (Peek() != kEnd) return Malformed();
    return out_;
  }

 private:
  UChar32 Peek() {
    const auto is_space = [](char16_t c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; };
    while (flags_.ignore_space && open_classes_ == 0 && is_space(text_.charAt(at_))) ++at_;
    return at_ < text_.length() ? text_.char32At(at_) : kEnd;
  }

  UChar32 Next() {
    const UChar32 c = Peek();
    at_ = text_.moveIndex32(at_, 1);
    return c;
  }

  bool Take(UChar32 c) { return Peek() == c && Next() == c; }

  absl::Status Alternatives(int depth) {
    if (depth > kMaxDepth) return Unsupported(fmt::format("groups nested more than {} deep", kMaxDepth));
    while (Peek() != kEnd && Peek() != ')') {
      if (Take('|')) {
        out_ += '|';
        continue;
      }
      RETURN_IF_ERROR(Atom(depth));
      RETURN_IF_ERROR(Quantifier());
      if (out_.size() > kMaxTranslatedBytes)
        return Unsupported("more than about 1000 large classes such as \\w");
    }
    return absl::OkStatus();
  }

  absl::Status Atom(int depth) {
    const UChar32 c = Next();
    icu::UnicodeSet set;
    switch (c) {
      case '(':
        return Group(depth);
      case '^':
      case '$':
        out_ += static_cast<char>(c);
        return absl::OkStatus();
      case '?':
      case '*':
      case '+':
      case '{':
        return Malformed();
      case '.':
        out_ += flags_.dot_matches_all ? "(?s:.)" : "[^\\n\\r]";
        return absl::OkStatus();
      case '[':
        RETURN_IF_ERROR(Class(set));
        break;
      case '\\': {
        ASSIGN_OR_RETURN(const UChar32 single, Escape(set));
        if (single != kEnd) AddRange(single, single, set);
        break;
      }
      default:
        AddRange(c, c, set);
    }
    Emit(set);
    return absl::OkStatus();
  }

  absl::Status Group(int depth) {
    out_ += '(';
    if (Take('?')) {
      if (!Take(':')) return Unsupported("look-around, named groups or inline flags");
      out_ += "?:";
    }
    RETURN_IF_ERROR(Alternatives(depth + 1));
    out_ += ')';
    return Take(')') ? absl::OkStatus() : Malformed();
  }

  // A count in braces; -1 if there is none.
  int Count() {
    int count = -1;
    while (IsDigit(Peek())) count = std::min(std::max(count, 0) * 10 + (Next() - '0'), 1'000'000);
    return count;
  }

  absl::Status Quantifier() {
    if (Peek() == '?' || Peek() == '*' || Peek() == '+') {
      out_ += static_cast<char>(Next());
    } else if (Take('{')) {
      const int least = Count();
      const int most = Take(',') ? Count() : least;
      if (least < 0 || (most >= 0 && most < least) || !Take('}')) return Malformed();
      out_ += most < 0 ? fmt::format("{{{},}}", least) : fmt::format("{{{},{}}}", least, most);
    } else {
      return absl::OkStatus();
    }
    if (Take('?')) out_ += '?';
    return absl::OkStatus();
  }

  // After a backslash. Returns the character that it stands for, or adds its class to `set` and returns kEnd.
  absl::StatusOr<UChar32> Escape(icu::UnicodeSet& set) {
    const UChar32 c = Next();
    if (c == kEnd || c >= 0x80) return Malformed();
    if (c == 'n' || c == 'r' || c == 't') return c == 'n' ? '\n' : c == 'r' ? '\r' : '\t';
    if (c >= '1' && c <= '9') return Unsupported("back-references");
    if (!absl::ascii_isalnum(static_cast<char>(c))) return c;
    static const icu::UnicodeSet kDigits = SetOf(u"[[:Nd:]]");
    static const icu::UnicodeSet kWordCharacters = SetOf(u"[^[:P:][:Z:][:C:]]");
    icu::UnicodeSet members;
    switch (absl::ascii_tolower(static_cast<char>(c))) {
      case 'd':
        members = kDigits;
        break;
      case 's':
        members.add(' ').add('\t').add('\n').add('\r');
        break;
      case 'w':
        members = kWordCharacters;
        break;
      case 'c':
        members = SetOf(kNameRest);
        [[fallthrough]];
      case 'i':
        members.addAll(SetOf(kNameStart));
        break;
      case 'p':
        RETURN_IF_ERROR(Property(members));
        break;
      default:
        return Unsupported(fmt::format("the escape \\{}", static_cast<char>(c)));
    }
    set.addAll(absl::ascii_isupper(static_cast<char>(c)) ? members.complement() : members);
    return kEnd;
  }

  // {Lu} or {IsBasicLatin}
  absl::Status Property(icu::UnicodeSet& set) {
    if (!Take('{')) return Malformed();
    icu::UnicodeString name;
    while (Peek() != kEnd && Peek() != '}') name.append(Next());
    if (!Take('}') || name.isEmpty()) return Malformed();
    const bool is_block = name.startsWith(u"Is");
    UErrorCode error = U_ZERO_ERROR;
    set.applyPropertyAlias(is_block ? u"Block" : u"General_Category", name.tempSubString(is_block ? 2 : 0),
                           error);
    return U_SUCCESS(error) ? absl::OkStatus() : Malformed();
  }

  // After an opening bracket.
  absl::Status Class(icu::UnicodeSet& set) {
    if (++open_classes_ > kMaxDepth)
      return Unsupported(fmt::format("classes nested more than {} deep", kMaxDepth));
    const bool negated = Take('^');
    icu::UnicodeSet subtracted;
    do {
      RETURN_IF_ERROR(ClassMember(set));
      if (Peek() == '-' && text_.charAt(at_ + 1) == '[') {
        at_ += 2;
        RETURN_IF_ERROR(Class(subtracted));
        if (Peek() != ']') return Malformed();
      }
    } while (!Take(']'));
    --open_classes_;
    if (negated) set.complement();
    set.removeAll(subtracted);
    return absl::OkStatus();
  }

  absl::StatusOr<UChar32> ClassCharacter(icu::UnicodeSet& set) {
    const UChar32 c = Next();
    if (c == kEnd || c == '[' || c == ']') return Malformed();
    return c == '\\' ? Escape(set) : c;
  }

  absl::Status ClassMember(icu::UnicodeSet& set) {
    ASSIGN_OR_RETURN(const UChar32 first, ClassCharacter(set));
    if (first == kEnd) return absl::OkStatus();
    UChar32 last = first;
    if (Peek() == '-' && text_.charAt(at_ + 1) != ']' && text_.charAt(at_ + 1) != '[') {
      Next();
      ASSIGN_OR_RETURN(last, ClassCharacter(set));
      if (last < first) return Malformed();
    }
    AddRange(first, last, set);
    return absl::OkStatus();
  }

  void AddRange(UChar32 first, UChar32 last, icu::UnicodeSet& set) const {
    set.add(first, last);
    if (!flags_.ignore_case) return;
    // closeOver visits each character, and few of a wide range have another case.
    static const icu::UnicodeSet kCased = SetOf(u"[[:Case_Sensitive:]]");
    icu::UnicodeSet range(first, last);
    if (first != last) range.retainAll(kCased);
    set.addAll(range.closeOver(USET_CASE_INSENSITIVE).removeAllStrings());
  }

  void EmitCharacter(UChar32 c) {
    icu::UnicodeSet set;
    AddRange(c, c, set);
    Emit(set);
  }

  void Emit(const icu::UnicodeSet& set) {
    out_ += set.isEmpty() ? "[^\\x{0}-\\x{10ffff}" : "[";
    for (int32_t i = 0; i < set.getRangeCount(); ++i) {
      out_ += fmt::format("\\x{{{:x}}}-\\x{{{:x}}}", set.getRangeStart(i), set.getRangeEnd(i));
    }
    out_ += ']';
  }

  const icu::UnicodeString text_;
  RegexFlags flags_;
  int32_t at_ = 0;
  int open_classes_ = 0;
  std::string out_;
};

}  // namespace

absl::StatusOr<RegexFlags> ParseRegexFlags(std::string_view letters) {
  if (letters.find_first_not_of("smixq") != std::string_view::npos) return Malformed();
  const auto has = [&](char letter) { return letters.find(letter) != std::string_view::npos; };
  return RegexFlags{has('s'), has('m'), has('i'), has('x'), has('q')};
}

absl::StatusOr<std::string> TranslateRegex(std::string_view pattern, RegexFlags flags) {
  if (pattern.size() > kMaxPatternBytes) return Unsupported("more than 256 KiB of text");
  return Translator(pattern, flags).Run();
}

}  // namespace diplo
