// Moves the first half of the master's work onto the shards.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Lets each shard do what it can of the steps that follow a subquery, so that fewer rows travel. For a free
// pipeline whose subqueries have been placed on several shards.
void ShareWork(Pipeline& pipeline, PlanContext& context);

}  // namespace diplo::plan
