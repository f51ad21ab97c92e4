// Chooses how many replicas of a single shard work on a query, and on what.
#pragma once

#include "absl/functional/function_ref.h"
#include "master/plan/planner.h"
#include "master/plan/steps/step_context.h"

namespace diplo::plan {

// Plans the query as the MainJoinSet says, with its costly subqueries split among `lanes`.
using PlanMaker = absl::FunctionRef<Plan(uint32_t lanes)>;

// The candidates are the plan for one worker, the splits of its anchor, and the cuts of query_cuts.h.
absl::StatusOr<Plan> ChoosePlan(PlanMaker make, const PlanOptions& options, MainJoinSet& main);

}  // namespace diplo::plan
