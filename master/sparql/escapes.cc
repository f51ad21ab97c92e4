#include "master/sparql/escapes.h"

#include "common/base/utf8.h"
#include "common/io/byte_scan.h"
#include "common/rdf/read/lexer.h"

namespace diplo::sparql {

std::string UndoCodepointEscapes(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto [code, size] = ParseCodepointEscape(text);
    const bool is_syntax = code < 0x80 && (code == '\'' || IriStops::Has(static_cast<int8_t>(code)));
    if (size > 0 && IsScalarValue(code) && !is_syntax) {
      WriteUtf8(code, plain);
      text.remove_prefix(size);
    } else {
      const std::string_view kept = text.substr(0, text[0] == '\\' ? 2 : 1);
      plain += kept;
      text.remove_prefix(kept.size());
    }
  }
  return plain;
}

}  // namespace diplo::sparql
