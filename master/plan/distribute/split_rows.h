// Splits the rows of one subquery among replicas. The *anchor* is its first step that gives enough rows to
// share out. A Part step after it has each replica keep other ranges of the anchor's keys.
#pragma once

#include "common/model/pipeline.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// Whether the step must see all rows at once, so that it cannot run on each replica's part.
bool NeedsAllRows(const Step& step);

// `subquery` must be sent once, and NeedsAllRows must be false for each step of its body.
void SplitRows(SubqueryStep& subquery, uint32_t lanes, const PlanContext& context);

}  // namespace diplo::plan
