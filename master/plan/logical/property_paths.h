// Spells out property paths, as SPARQL 1.1 section 18.2.2.4 and 18.4 do.
//
// 1. An IRI becomes a pattern, and an inverse swaps the two ends.
// 2. A sequence becomes its parts, joined by hidden variables; an alternative becomes a union.
// 3. A negated set becomes a pattern with a hidden predicate, and a NOT IN filter.
// 4. A repetition becomes a Closure, whose hop is spelled out in the same way.
//
// Only a Closure needs an operator of its own. steps/closure_steps.cc picks the end to start from, and
// common/exec/join/closure.cc runs the search.
#pragma once

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// Appends the elements and filters that match the path to `group`.
void AppendPath(const Operand& subject, const sparql::Path& path, const Operand& object,
                const ActiveGraph& graph, PlanContext& context, Group& group);

}  // namespace diplo::plan
