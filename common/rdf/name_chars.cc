#include "common/rdf/name_chars.h"

#include "absl/strings/ascii.h"
#include "common/base/utf8.h"

namespace diplo {

bool IsXmlName(std::string_view name) {
  const char* const end = name.data() + name.size();
  for (const char* at = name.data(); at < end;) {
    const auto [c, size] = ReadUtf8(at, end);
    if (at == name.data() ? !IsNameLetter(c) && c != '_' : !IsNameChar(c) && c != '.') return false;
    at += size;
  }
  return !name.empty();
}

size_t LanguageTagLength(std::string_view text) {
  size_t size = 0;
  while (size < text.size() && absl::ascii_isalpha(text[size])) ++size;
  while (size > 0 && size + 1 < text.size() && text[size] == '-' && absl::ascii_isalnum(text[size + 1])) {
    for (++size; size < text.size() && absl::ascii_isalnum(text[size]);) ++size;
  }
  return size;
}

}  // namespace diplo
