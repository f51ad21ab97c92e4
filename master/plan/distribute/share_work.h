// Has the shards do the first half of a step that the master finishes.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Lets each shard do what it can of the DISTINCT, LIMIT, top-k or grouping that follows a subquery, so that
// fewer rows travel. For a free pipeline that has been placed and pruned. Returns whether it has changed the
// pipeline, which must then be pruned again.
bool ShareWork(Pipeline& pipeline, PlanContext& context, uint32_t lanes = 1);

}  // namespace diplo::plan
