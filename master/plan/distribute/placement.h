// Decides what runs on workers.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Wraps the patterns of a free pipeline, with as many of the steps around them as the layout makes local,
// in subqueries. With one shard that is all that needs no text; with several, a star around one subject.
// With one shard, `lanes` replicas share the rows of each costly subquery that is sent once.
void PlaceOnShards(Pipeline& pipeline, PlanContext& context, uint32_t lanes = 1);

// The same ahead of the rest of the plan, for the replica of one lane.
void PlaceInLane(Pipeline& pipeline, uint32_t lane, PlanContext& context);

}  // namespace diplo::plan
