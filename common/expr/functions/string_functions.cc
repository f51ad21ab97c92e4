// The functions on strings. Lengths and positions count code points.
#include <openssl/evp.h>
#include <unicode/bytestream.h>
#include <unicode/casemap.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "common/expr/compare.h"
#include "common/expr/functions/function.h"
#include "common/expr/functions/substring.h"

namespace diplo {
namespace {

bool StartsCodePoint(char byte) { return (byte & 0xC0) != 0x80; }

bool IsAscii(std::string_view text) {
  char all = 0;
  for (char c : text) all = static_cast<char>(all | c);
  return (all & 0x80) == 0;
}

// The offset of the code point with number `count`, or the size of a shorter text.
size_t OffsetOf(std::string_view text, double count) {
  if (count >= static_cast<double>(text.size())) return text.size();
  auto rest = static_cast<size_t>(count);
  size_t at = 0;
  while (at < text.size() && (!StartsCodePoint(text[at]) || rest-- > 0)) ++at;
  return at;
}

// Whether `second` may be looked for in `first`.
bool Compatible(const Value& first, const Value& second) {
  return first.is_string() && second.is_string() &&
         (second.annotation.empty() || EqualIgnoringCase(first.annotation, second.annotation));
}

Value StrLen(const Call& call) {
  if (!call[0].is_string()) return Value::Error();
  return Value::Integer(std::count_if(call[0].text.begin(), call[0].text.end(), StartsCodePoint));
}

Value Substr(const Call& call) {
  const bool has_length = call.size() > 2;
  if (!call[0].is_string() || call[1].type != ValueType::kNumber ||
      (has_length && call[2].type != ValueType::kNumber)) {
    return Value::Error();
  }
  const auto rounded = [&](size_t i) { return std::floor(xsd::ToDouble(call[i].number) + 0.5); };
  const double start = rounded(1);
  const double first = std::max(start, 1.0);
  const double end = has_length ? start + rounded(2) : INFINITY;
  if (!(first < end)) return Value::String("", call[0].annotation);
  const std::string_view rest = call[0].text.substr(OffsetOf(call[0].text, first - 1));
  return Value::String(rest.substr(0, OffsetOf(rest, end - first)), call[0].annotation);
}

template <bool Upper>
Value ChangeCase(const Call& call) {
  if (!call[0].is_string()) return Value::Error();
  const std::string_view text = call[0].text;
  std::string& out = call.frame.Buffer();
  if (IsAscii(text)) {
    out = text;
    for (char& c : out) c = Upper ? absl::ascii_toupper(c) : absl::ascii_tolower(c);
  } else {
    icu::StringByteSink<std::string> sink(&out);
    UErrorCode error = U_ZERO_ERROR;
    const icu::StringPiece source(text.data(), static_cast<int32_t>(text.size()));
    Upper ? icu::CaseMap::utf8ToUpper("", 0, source, sink, nullptr, error)
          : icu::CaseMap::utf8ToLower("", 0, source, sink, nullptr, error);
    // Stored text is valid, so this is no error of the expression, which a FILTER would take for false.
    if (U_FAILURE(error)) {
      call.frame.Fail(
          absl::InternalError(std::string("the case of a text cannot be changed: ") + u_errorName(error)));
      return Value::Error();
    }
  }
  return Value::String(call.frame.Keep(out), call[0].annotation);
}

Value StrStarts(const Call& call) {
  return Compatible(call[0], call[1]) ? Value::Boolean(call[0].text.starts_with(call[1].text))
                                      : Value::Error();
}

Value StrEnds(const Call& call) {
  return Compatible(call[0], call[1]) ? Value::Boolean(call[0].text.ends_with(call[1].text)) : Value::Error();
}

Value Contains(const Call& call) {
  return Compatible(call[0], call[1]) ? Value::Boolean(ContainsText(call[0].text, call[1].text))
                                      : Value::Error();
}

template <bool Before>
Value SplitAt(const Call& call) {
  if (!Compatible(call[0], call[1])) return Value::Error();
  const std::string_view text = call[0].text;
  const size_t at = FindText(text, call[1].text);
  if (at == std::string_view::npos) return Value::String("");
  return Value::String(Before ? text.substr(0, at) : text.substr(at + call[1].text.size()),
                       call[0].annotation);
}

void AppendHex(unsigned char byte, std::string_view digits, std::string& out) {
  out += digits[byte >> 4];
  out += digits[byte & 15];
}

Value EncodeForUri(const Call& call) {
  if (!call[0].is_string()) return Value::Error();
  std::string& out = call.frame.Buffer();
  for (char c : call[0].text) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.' || c == '~') {
      out += c;
    } else {
      AppendHex(c, "0123456789ABCDEF", out += '%');
    }
  }
  return Value::String(call.frame.Keep(out));
}

Value Concat(const Call& call) {
  std::string& out = call.frame.Buffer();
  std::string_view language = call.size() > 0 ? call[0].annotation : "";
  for (size_t i = 0; i < call.size(); ++i) {
    if (!call[i].is_string() || !call.frame.Allows(out.size() + call[i].text.size())) return Value::Error();
    if (!EqualIgnoringCase(language, call[i].annotation)) language = "";
    out += call[i].text;
  }
  return Value::String(call.frame.Keep(out), language);
}

Value LangMatches(const Call& call) {
  if (call[0].type != ValueType::kString || call[1].type != ValueType::kString) return Value::Error();
  const std::string_view tag = call[0].text;
  const std::string_view range = call[1].text;
  if (range == "*") return Value::Boolean(!tag.empty());
  return Value::Boolean(EqualIgnoringCase(tag.substr(0, range.size()), range) &&
                        (tag.size() == range.size() || tag[range.size()] == '-'));
}

// The pattern of a REGEX or REPLACE whose flags, if any, are argument `flags`. Null for an error.
const Regex* PatternOf(const Call& call, size_t flags) {
  constexpr size_t kWorkOfCompiling = 4096;
  if (!call[0].is_string() || !call.frame.WorksOn(kWorkOfCompiling) || !call.frame.status().ok())
    return nullptr;
  for (size_t i = 1; i < call.size(); ++i) {
    if (call[i].type != ValueType::kString) return nullptr;
  }
  const auto regex = call.regex.Get(call[1].text, flags < call.size() ? call[flags].text : "");
  if (regex.ok()) return *regex;
  call.frame.Fail(regex.status());
  return nullptr;
}

Value Matches(const Call& call) {
  const Regex* regex = PatternOf(call, 2);
  return regex != nullptr ? Value::Boolean(regex->Matches(call[0].text)) : Value::Error();
}

Value Replace(const Call& call) {
  const Regex* regex = PatternOf(call, 3);
  // Its length is not known in advance, so it starts anew with more room until it fits.
  for (size_t room = 2 * call[0].text.size() + 4096; regex != nullptr; room *= 4) {
    std::string& out = call.frame.Buffer();
    if (!regex->Replace(call[0].text, call[2].text, room, out)) break;
    if (out.size() <= room) return Value::String(call.frame.Keep(out), call[0].annotation);
    if (!call.frame.Allows(2 * room)) break;
  }
  return Value::Error();
}

template <const EVP_MD* (*Algorithm)()>
Value Hash(const Call& call) {
  if (call[0].type != ValueType::kString) return Value::Error();
  // Fetched once: OpenSSL would otherwise look for a provider on every call.
  static const EVP_MD* const algorithm = EVP_MD_fetch(nullptr, EVP_MD_get0_name(Algorithm()), nullptr);
  unsigned char digest[EVP_MAX_MD_SIZE];
  unsigned size = 0;
  if (algorithm == nullptr ||
      EVP_Digest(call[0].text.data(), call[0].text.size(), digest, &size, algorithm, nullptr) != 1) {
    call.frame.Fail(absl::UnimplementedError(std::string("this system's OpenSSL does not offer ") +
                                             EVP_MD_get0_name(Algorithm())));
  }
  std::string& out = call.frame.Buffer();
  for (unsigned i = 0; i < size; ++i) AppendHex(digest[i], "0123456789abcdef", out);
  return Value::String(call.frame.Keep(out));
}

}  // namespace

Kernel FindStringKernel(Op op) {
  // clang-format off
  switch (op) {
    case Op::kStrLen:       return ForEachRow<StrLen>;
    case Op::kSubstr:       return ForEachRow<Substr>;
    case Op::kUcase:        return ForEachRow<ChangeCase<true>>;
    case Op::kLcase:        return ForEachRow<ChangeCase<false>>;
    case Op::kStrStarts:    return ForEachRow<StrStarts>;
    case Op::kStrEnds:      return ForEachRow<StrEnds>;
    case Op::kContains:     return ForEachRow<Contains>;
    case Op::kStrBefore:    return ForEachRow<SplitAt<true>>;
    case Op::kStrAfter:     return ForEachRow<SplitAt<false>>;
    case Op::kEncodeForUri: return ForEachRow<EncodeForUri>;
    case Op::kConcat:       return ForEachRow<Concat>;
    case Op::kLangMatches:  return ForEachRow<LangMatches>;
    case Op::kRegex:        return ForEachRow<Matches>;
    case Op::kReplace:      return ForEachRow<Replace>;
    case Op::kMd5:          return ForEachRow<Hash<EVP_md5>>;
    case Op::kSha1:         return ForEachRow<Hash<EVP_sha1>>;
    case Op::kSha256:       return ForEachRow<Hash<EVP_sha256>>;
    case Op::kSha384:       return ForEachRow<Hash<EVP_sha384>>;
    case Op::kSha512:       return ForEachRow<Hash<EVP_sha512>>;
    default:                return nullptr;
  }
  // clang-format on
}

}  // namespace diplo
