// Checks that all parts of a database agree.
#pragma once

#include "absl/status/status.h"
#include "master/write/transaction.h"

namespace diplo {

// Reads everything. DataLoss names the first damaged file, or the first disagreement among the key index, the
// catalog, the molecules, the indexes and the counts.
absl::Status VerifySnapshot(const Snapshot& snapshot, const WriteContext& context,
                            const Cancellation* cancellation);

}  // namespace diplo
