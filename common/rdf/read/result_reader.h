// Reads SPARQL results in JSON or XML.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rdf/term.h"

namespace diplo {

struct ResultSet {
  std::vector<std::string> variables;
  std::vector<std::vector<Term>> rows;  // One term for each variable; unbound is TermKind::kNone.
  std::optional<bool> boolean;          // The answer of an ASK.
};

// A document that is cut short or is no result is InvalidArgument. Blank node labels are as the document has
// them, which need not be valid in N-Triples.
absl::StatusOr<ResultSet> ReadJsonResults(std::string_view text);
absl::StatusOr<ResultSet> ReadXmlResults(std::string_view text);

}  // namespace diplo
