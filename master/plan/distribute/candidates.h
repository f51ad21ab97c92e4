// Chooses how the replicas of a single shard share the work of one query.
//
// 1. It plans the query for one replica. If that plan is cheap, or its rows must keep their order, it is
//    taken.
// 2. It plans *splits*, in which each replica runs the same subquery on a part of the rows (split_rows.h).
// 3. It plans *cuts*, in which each replica matches other patterns (query_cuts.h).
// 4. The candidate with the shortest critical path wins.
#pragma once

#include "absl/functional/function_ref.h"
#include "master/plan/planner.h"
#include "master/plan/steps/step_context.h"

namespace diplo::plan {

// Plans the whole query once: by the MainJoinSet's cut if that is set, and with its costly subqueries split
// among `lanes` replicas.
using PlanMaker = absl::FunctionRef<Plan(uint32_t lanes)>;

// `main` is the MainJoinSet that `make` reads and fills in.
absl::StatusOr<Plan> ChoosePlan(PlanMaker make, const PlanOptions& options, MainJoinSet& main);

}  // namespace diplo::plan
