// SPARQL text to algebra.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "master/sparql/algebra.h"

namespace diplo::sparql {

// Parses a query, resolving relative IRIs against `base`, which may be empty. A syntax error is
// InvalidArgument, and gives line, column and what was expected.
absl::StatusOr<Query> ParseQuery(std::string_view text, std::string_view base);

}  // namespace diplo::sparql
