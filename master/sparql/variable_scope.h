// Which variables a pattern makes visible (SPARQL 1.1, section 18.2.1), and which a sub-select keeps private.
#pragma once

#include "absl/container/flat_hash_set.h"
#include "master/sparql/parse_context.h"

namespace diplo::sparql {

using VariableSet = absl::flat_hash_set<VarId>;

// Adds to `scope` the variables that the pattern may bind, hidden ones too.
void AddInScope(const Element& element, VariableSet& scope);
void AddInScope(const Group& group, VariableSet& scope);

// Gives each variable that `select` uses but does not project a VarId of its own.
void HideUnprojected(ParseContext& context, Select& select);

}  // namespace diplo::sparql
