// UTF-8, one character at a time.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace diplo {

struct Utf8Char {
  char32_t code = 0;
  int size = 0;  // In bytes. 0 if the bytes are cut short, overlong, a surrogate or past U+10FFFF.
};

// The character at `at`, which must be before `end`.
Utf8Char ReadUtf8(const char* at, const char* end);

constexpr bool IsAscii(char byte) { return (byte & 0x80) == 0; }
constexpr bool IsScalarValue(char32_t code) { return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF); }
constexpr bool IsHighSurrogate(char32_t code) { return code >= 0xD800 && code < 0xDC00; }
constexpr bool IsLowSurrogate(char32_t code) { return code >= 0xDC00 && code < 0xE000; }
constexpr char32_t JoinSurrogates(char32_t high, char32_t low) {
  return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
}

// `code` must be a scalar value.
void WriteUtf8(char32_t code, std::string& out);

// The offset of the first byte that is not UTF-8, or npos.
size_t FindInvalidUtf8(std::string_view text);

size_t CountUtf8Chars(std::string_view text);

// Says that `rest` starts with a byte that is not UTF-8, and which encoding it is likely to be in.
std::string DescribeInvalidUtf8(std::string_view rest);

// The start of `text`, fit for a message: valid UTF-8 on one line, of at most `max_chars` characters.
std::string Excerpt(std::string_view text, size_t max_chars = 40);

}  // namespace diplo
