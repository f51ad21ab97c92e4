// Works out which terms a version has lost, so that search neither finds nor counts them.
#pragma once

#include "master/execute/run_plan.h"
#include "master/search/searchable.h"

namespace diplo {

// Updates the latest earlier Census by the changes since then. If a fold has dropped those from the History,
// it scans all quads instead. The generation must have a word index.
absl::StatusOr<Census> TakeCensus(const Snapshot& snapshot, const Cluster& cluster,
                                  const RunOptions& options);

}  // namespace diplo
