// Runs a plan on the master.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "common/base/cancellation.h"
#include "common/exec/memory_pool.h"
#include "common/exec/sink.h"
#include "common/rdf/row_handler.h"
#include "master/cluster/cluster.h"
#include "master/plan/planner.h"

namespace diplo {

struct RunOptions {
  size_t memory = 0;
  const Cancellation* cancellation = nullptr;
  std::span<const std::string> allowed_hosts;  // For SERVICE.
  Profile* profile = nullptr;         // If set, a profile of the plan's pipeline, which the run fills in.
  std::string_view spill_folder;      // If empty, a query that outgrows its memory fails.
  std::optional<size_t> spill_bytes;  // See QueryContext::AllowSpilling.
  std::span<const uint32_t> workers;  // The workers to prefer, in the order of the lanes.
  Admission admission;
  std::string_view user_agent;  // For SERVICE.
};

// `snapshot` and `terms` are those with which the plan was made.
absl::Status RunPlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                     const RunOptions& options, RowHandler& handler);

// The same, without turning keys into terms. The batches' columns are the plan's variables.
absl::Status RunPlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                     const RunOptions& options, SinkFactory& out);

}  // namespace diplo
