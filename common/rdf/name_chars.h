// The characters of names in Turtle, SPARQL and XML, which share these classes.
#pragma once

#include <string_view>

namespace diplo {

// PN_CHARS_BASE.
constexpr bool IsNameLetter(char32_t c) {
  if (c < 0x80) return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
  return (c >= 0xC0 && c <= 0x2FF && c != 0xD7 && c != 0xF7) || (c >= 0x370 && c <= 0x1FFF && c != 0x37E) ||
         c == 0x200C || c == 0x200D || (c >= 0x2070 && c <= 0x218F) || (c >= 0x2C00 && c <= 0x2FEF) ||
         (c >= 0x3001 && c <= 0xD7FF) || (c >= 0xF900 && c <= 0xFDCF) || (c >= 0xFDF0 && c <= 0xFFFD) ||
         (c >= 0x10000 && c <= 0xEFFFF);
}

// What may start a variable, a blank node label or a local name.
constexpr bool IsNameStart(char32_t c) { return IsNameLetter(c) || c == '_' || (c >= '0' && c <= '9'); }

// PN_CHARS.
constexpr bool IsNameChar(char32_t c) {
  return IsNameStart(c) || c == '-' || c == 0xB7 || (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040;
}

// Whether `name` is an XML name without a colon.
bool IsXmlName(std::string_view name);

// The length of the language tag at the start of `text`; 0 if there is none.
size_t LanguageTagLength(std::string_view text);

}  // namespace diplo
