// Recognizes formats that Diplo does not read but that users may try to load, so that the error can name
// them.
#pragma once

#include <optional>
#include <string_view>

#include "absl/status/status.h"

namespace diplo {

struct ForeignFormat {
  enum class Kind : uint8_t {
    kRdf,      // Another syntax of RDF or OWL.
    kPacking,  // Another archive or compression.
    kOther,    // Not RDF, but often found in its place, like a web server's error page.
  };

  // InvalidArgument, with the names of `file` and of the format.
  absl::Status Refusal(std::string_view file) const;

  std::string_view title;
  Kind kind = Kind::kRdf;
};

// By the start of a document. Gives nothing for any document in a syntax that Diplo reads.
std::optional<ForeignFormat> ForeignFormatOfContent(std::string_view start);

// By a file's extension, in lower case. Never gives kOther.
std::optional<ForeignFormat> ForeignFormatOfExtension(std::string_view extension);

}  // namespace diplo
