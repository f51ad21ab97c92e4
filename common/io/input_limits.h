// What readers of text and files refuse. docs/limits.md lists these limits with all others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "common/io/text_position.h"

namespace diplo {

// The longest line, statement of Turtle or SPARQL request.
inline constexpr size_t kMaxStatementBytes = size_t{1} << 30;
inline constexpr const char* kMaxStatementText = "1 GiB";

// The longest literal or tag in XML. libxml2 cannot go much further.
inline constexpr size_t kMaxXmlTextBytes = size_t{512} << 20;
inline constexpr const char* kMaxXmlText = "512 MiB";

// The longest base, prefix or XML namespace. It is low because each use repeats the text.
inline constexpr size_t kMaxBaseBytes = size_t{8} << 10;
inline constexpr const char* kMaxBaseText = "8 KiB";

// A syntax error that ends the document even for a lenient reader. Its position is in the message only, not
// in a payload.
inline absl::Status FatalErrorAt(std::string_view file, TextPosition position, std::string_view cause) {
  return absl::InvalidArgumentError(SyntaxErrorAt(file, position, cause).message());
}

// Bounds how many bytes a short input may expand to: a fixed allowance, plus a multiple of the bytes read so
// far.
class ExpansionBudget {
 public:
  // Dumps shrink to a hundredth or so, and gzip cannot shrink anything to less than a 1,032nd.
  static constexpr ExpansionBudget OfCompression() { return {uint64_t{256} << 20, 2000}; }
  static constexpr ExpansionBudget OfXmlEntities() { return {uint64_t{4} << 20, 50}; }
  // For the prefixed names, relative IRIs and lists of Turtle and SPARQL.
  static constexpr ExpansionBudget OfAbbreviations() { return {uint64_t{64} << 20, 50}; }

  void CountInput(uint64_t bytes) { left_ += factor_ * bytes; }

  // Returns false, and spends nothing, if the bytes are too many.
  [[nodiscard]] bool Spend(uint64_t bytes) {
    if (bytes > left_) return false;
    left_ -= bytes;
    return true;
  }

  uint64_t factor() const { return factor_; }

 private:
  constexpr ExpansionBudget(uint64_t free, uint64_t factor) : left_(free), factor_(factor) {}

  uint64_t left_;
  uint64_t factor_;
};

}  // namespace diplo
