// Spells out property paths, as SPARQL 1.1 section 18.2.2.4 and 18.4 do.
#pragma once

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// Appends the elements and filters that match the path to `group`.
void AppendPath(const Operand& subject, const sparql::Path& path, const Operand& object,
                const ActiveGraph& graph, PlanContext& context, Group& group);

}  // namespace diplo::plan
