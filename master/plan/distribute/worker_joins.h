// Moves large joins from the master onto the workers, which then exchange rows among themselves.
//
// 1. It starts from a subquery that runs on all shards. Where that costs less, the steps after it move into
//    its body, later subqueries among them.
// 2. Each worker runs that body on its own rows. At a nested subquery it sends each distinct key to the shard
//    that is the key's home, or to all shards if the nested root is not known.
// 3. The worker hash-joins its peers' answers with its own rows, and only the final rows go to the master.
#pragma once

#include "master/plan/plan_context.h"

namespace diplo::plan {

// Whether so many rows repay the round trips of a join among the workers.
bool WorthJoiningAmongWorkers(double rows, const PlanContext& context);

// For a free pipeline that has been placed and pruned. Returns whether it has changed the pipeline, which
// must then be pruned again.
bool JoinAmongWorkers(Pipeline& pipeline, const PlanContext& context);

}  // namespace diplo::plan
