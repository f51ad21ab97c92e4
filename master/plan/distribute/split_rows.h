// Splits the rows of one subquery among replicas, by ranges of its anchor.
#pragma once

#include "common/model/pipeline.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// Whether the step's result on a part of the rows is no part of its result on all.
bool NeedsAllRows(const Step& step);

// For a subquery that is sent once, and has no such step at its top.
void SplitRows(SubqueryStep& subquery, uint32_t lanes, const PlanContext& context);

}  // namespace diplo::plan
