// The query or update that a command is given.
#pragma once

#include <string>
#include <string_view>

#include <optional>
#include "absl/status/statusor.h"
#include "tools/support/command_line.h"

namespace diplo {

struct SparqlText {
  std::string text;
  std::string base;
  double timeout_seconds = 0;       // 0: none.
  std::string id;                   // For an update: its write id.
  std::optional<size_t> candidate;  // For a query: the plan to run in place of the cheapest.
};

// Reads the operand or --file, and --base, --timeout, --id and --candidate. `noun` is "query" or "update".
absl::StatusOr<SparqlText> ReadSparqlText(const Arguments& arguments, std::string_view noun);

// The parser's error, with the file's name and a caret under the place.
absl::Status ExplainSyntaxError(const absl::Status& error, const SparqlText& sparql,
                                const Arguments& arguments, std::string_view noun);

}  // namespace diplo
