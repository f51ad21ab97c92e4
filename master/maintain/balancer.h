// Keeps each shard on as many workers as the config asks, evenly: repairs, makes, moves and drops replicas.
//
// 1. It asks each worker what it holds. A replica is whole if the master's log can bring it up to date.
// 2. Rebalance, in partitioner/, says which workers should hold each shard, moving as few replicas as it can.
// 3. Each missing replica is made from the pages of a whole one, caught up from the log, and then recorded.
// 4. A replica that is no longer wanted is dropped last, once that leaves its shard as safe as it was.
#pragma once

#include "master/load/bulk_load.h"
#include "master/maintain/replica_context.h"

namespace diplo {

// No fold may run meanwhile; the Maintainer sees to that. Merges wait. Other writes, rebuilds and queries go
// on.
absl::Status Balance(const ReplicaContext& context, const BulkProgress& progress);

// For each shard without a whole replica on record, records any that a worker turns out to hold, as after a
// change of addresses. Moves no data.
absl::Status AdoptReplicas(const ReplicaContext& context);

// Whether Balance has anything to do, by what the monitor last saw.
bool IsOutOfBalance(const ReplicaContext& context);

}  // namespace diplo
