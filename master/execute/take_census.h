// Works out which terms a version has lost, so that search neither finds nor counts them.
#pragma once

#include "master/execute/run_plan.h"
#include "master/search/searchable.h"

namespace diplo {

// It goes on from an earlier census through the log, or scans all quads if that has been cut. Needs the word
// index.
absl::StatusOr<Census> TakeCensus(const Snapshot& snapshot, const Cluster& cluster,
                                  const RunOptions& options);

}  // namespace diplo
