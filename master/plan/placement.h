// Decides what runs on workers.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Wraps the patterns of a free pipeline, with as many of the steps around them as the layout makes local,
// in subqueries. With one shard that is all that needs no text; with several, a star around one subject.
void PlaceOnShards(Pipeline& pipeline, PlanContext& context);

}  // namespace diplo::plan
