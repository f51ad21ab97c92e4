// Moves large joins from the master onto the workers.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Whether so many rows repay the round trips of a join among the workers.
bool WorthJoiningAmongWorkers(double rows, const PlanContext& context);

// Where it costs less, the steps after a subquery on all shards move into it, later subqueries among them.
// Each worker then partitions the keys of its own rows by the shard that they lead to, and hash-joins what
// its peers answer. For a free pipeline that has been placed and pruned. Returns whether it has changed the
// pipeline, which must then be pruned again.
bool JoinAmongWorkers(Pipeline& pipeline, const PlanContext& context);

}  // namespace diplo::plan
