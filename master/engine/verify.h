// Checks that all parts of a database agree.
#pragma once

#include "absl/status/status.h"
#include "common/base/cancellation.h"
#include "master/cluster/cluster.h"

namespace diplo {

// Reads everything. DataLoss names the first damaged file, or the first disagreement among the key index, the
// catalog, the molecules, the indexes and the counts.
absl::Status VerifySnapshot(const Snapshot& snapshot, const KvStore& store, const Cluster& cluster,
                            size_t memory, const Cancellation* cancellation);

}  // namespace diplo
