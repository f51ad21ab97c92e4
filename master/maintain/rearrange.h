// Gives a generation another layout in place, while queries and writes go on.
//
// 1. It reads the marks that the shards have, and follows the paths of the new layout (layout_change.h).
// 2. It reads the molecules whose home or copies differ, sorts them, and checks the budget.
// 3. In one merge, each shard gets the marks and molecules that it is to add or delete.
// 4. It catches up with the other writes under the new layout, and commits (staged_write.h).
//
// If no home and no path differs, it only commits the design.
#pragma once

#include "master/commit/single_writer.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

// `design` follows that of `generation`, and needs no rebuild. Fails with OvertakenError if a write starts
// another generation first. New shards get their replicas, and the balancer sees to those of the others.
absl::Status Rearrange(Generation generation, const LayoutDesign& design, SingleWriter& writer,
                       const LoadContext& context, const BulkProgress& progress);

}  // namespace diplo
