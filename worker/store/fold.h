// Folds a delta into the blocks.
#pragma once

#include "absl/status/status.h"
#include "common/storage/kv_store.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Rewrites the blocks and list pages that have changed up to the view's stamp, in one durable step. States
// that are open go on reading the old ones.
absl::Status FoldDelta(const ShardView& view, KvStore& store);

}  // namespace diplo
