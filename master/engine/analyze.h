// Runs a plan to measure it.
#pragma once

#include "absl/status/statusor.h"
#include "common/exec/profile.h"
#include "master/engine/query_totals.h"
#include "master/execute/run_plan.h"

namespace diplo {

// Runs the plan as RunPlan does, text of the answer included, and drops its rows. `profile` is a new one of
// the plan's pipeline. Fills in all but `plan_ms`.
absl::StatusOr<QueryTotals> AnalyzePlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms,
                                        const Cluster& cluster, RunOptions options, Profile& profile);

}  // namespace diplo
