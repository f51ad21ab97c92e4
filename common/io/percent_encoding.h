// Percent-encoding, as in URLs and forms.
#pragma once

#include <string>
#include <string_view>

#include "absl/strings/ascii.h"

namespace diplo {

// Encodes every byte but ASCII letters, digits, "-._~" and those in `keep`.
inline std::string PercentEncode(std::string_view text, std::string_view keep = {}) {
  constexpr std::string_view kHex = "0123456789ABCDEF";
  std::string encoded;
  for (const char c : text) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_' || c == '~' || keep.find(c) != keep.npos) {
      encoded += c;
    } else {
      encoded += {'%', kHex[(c >> 4) & 15], kHex[c & 15]};
    }
  }
  return encoded;
}

// Also takes "+" for a space. A "%" that starts no escape stands for itself.
inline std::string FormDecode(std::string_view text) {
  const auto value = [](char digit) { return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10; };
  std::string plain(text.size(), '\0');
  char* out = plain.data();
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '%' && at + 2 < text.size() && absl::ascii_isxdigit(text[at + 1]) &&
        absl::ascii_isxdigit(text[at + 2])) {
      *out++ = static_cast<char>(value(text[at + 1]) * 16 + value(text[at + 2]));
      at += 2;
    } else {
      *out++ = text[at] == '+' ? ' ' : text[at];
    }
  }
  plain.resize(out - plain.data());
  return plain;
}

}  // namespace diplo
