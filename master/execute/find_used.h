// Asks the shards which keys still occur.
#pragma once

#include "absl/container/flat_hash_set.h"
#include "master/execute/run_plan.h"

namespace diplo {

// Returns those of the stored `keys` that occur in some quad, in any place.
absl::StatusOr<absl::flat_hash_set<Key>> FindUsed(std::vector<Key> keys, const Snapshot& snapshot,
                                                  const Cluster& cluster, const RunOptions& options);

}  // namespace diplo
