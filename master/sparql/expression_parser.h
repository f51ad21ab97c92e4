// Parses SPARQL expressions.
#pragma once

#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "master/sparql/parse_context.h"

namespace diplo::sparql {

// The aggregates of one Select. Two that are written alike share their output.
struct AggregateList {
  std::vector<Aggregate> aggregates;
  absl::flat_hash_map<std::string_view, VarId> outputs;  // By source text.
};

// Each aggregate in the expression is added to `aggregates` and replaced by its output variable. If
// `aggregates` is null, an aggregate is a syntax error.
Expression ParseExpression(ParseContext& context, AggregateList* aggregates = nullptr);

// An expression in brackets, or a call: what follows FILTER or HAVING.
bool AtConstraint(ParseContext& context);
Expression ParseConstraint(ParseContext& context, AggregateList* aggregates = nullptr);

}  // namespace diplo::sparql
