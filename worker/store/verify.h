// Checks that the parts of a shard agree.
#pragma once

#include "absl/status/status.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Reads every page. DataLoss names the first disagreement among the molecules, the molecule index, the type
// index and their counts.
absl::Status VerifyShard(const ShardView& view);

}  // namespace diplo
