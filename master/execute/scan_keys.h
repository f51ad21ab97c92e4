// The quads of whole graphs, as keys.
#pragma once

#include "absl/functional/function_ref.h"
#include "master/execute/run_plan.h"

namespace diplo {

// The columns of a batch are subject, predicate, object and graph. Calls come one at a time, and an error
// ends the scan.
absl::Status ScanKeys(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                      const RunOptions& options, absl::FunctionRef<absl::Status(const Batch&)> visit);

}  // namespace diplo
