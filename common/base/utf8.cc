#include "common/base/utf8.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

namespace diplo {
namespace {

bool IsContinuation(char byte) { return (byte & 0xC0) == 0x80; }

}  // namespace

Utf8Char ReadUtf8(const char* at, const char* end) {
  const auto lead = static_cast<uint8_t>(*at);
  if (lead < 0x80) return {lead, 1};
  if (lead < 0xC2 || lead > 0xF4) return {};
  const int size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (end - at < size) return {};
  char32_t code = lead & (0x7F >> size);
  for (int i = 1; i < size; ++i) {
    if (!IsContinuation(at[i])) return {};
    code = code << 6 | (at[i] & 0x3F);
  }
  constexpr char32_t kSmallest[] = {0, 0, 0x80, 0x800, 0x10000};
  if (code < kSmallest[size] || !IsScalarValue(code)) return {};
  return {code, size};
}

void WriteUtf8(char32_t code, std::string& out) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  const int rest = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80 >> rest) | (code >> 6 * rest));
  for (int i = rest - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((code >> 6 * i) & 0x3F));
}

size_t FindInvalidUtf8(std::string_view text) {
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); at < end;) {
    const int size = IsAscii(*at) ? 1 : ReadUtf8(at, end).size;
    if (size == 0) return at - text.data();
    at += size;
  }
  return std::string_view::npos;
}

size_t CountUtf8Chars(std::string_view text) {
  return text.size() - std::count_if(text.begin(), text.end(), IsContinuation);
}

std::string DescribeInvalidUtf8(std::string_view rest) {
  const auto lead = static_cast<uint8_t>(rest[0]);
  const std::string fact = fmt::format("the byte 0x{:02X} is not UTF-8", lead);
  if (lead == 0xED && rest.size() > 2 && IsContinuation(rest[1]) && IsContinuation(rest[2])) {
    return fact + "; the text is likely CESU-8, or holds half of a UTF-16 pair";
  }
  // Western text has an accented letter here and there; other scripts have whole words of high bytes.
  const std::string_view word = rest.substr(0, 4);
  if (word.size() == 4 && std::none_of(word.begin(), word.end(), IsAscii)) {
    return fact +
           "; the text is likely in a legacy encoding such as Windows-1251, Shift_JIS or GBK: convert it "
           "with "
           "`iconv -f ENCODING -t UTF-8`";
  }
  return fact +
         "; the text is likely Windows-1252 (Latin-1): convert it with `iconv -f WINDOWS-1252 -t UTF-8`";
}

std::string Excerpt(std::string_view text, size_t max_chars) {
  std::string excerpt;
  const char* at = text.data();
  const char* const end = at + text.size();
  for (size_t chars = 0; at < end && chars < max_chars && *at != '\n' && *at != '\r'; ++chars) {
    const Utf8Char c = ReadUtf8(at, end);
    WriteUtf8(c.code == '\t' ? U' ' : c.code < 0x20 ? U'\uFFFD' : c.code, excerpt);
    at += std::max(c.size, 1);
  }
  if (at < end) excerpt += "...";
  return excerpt;
}

}  // namespace diplo
