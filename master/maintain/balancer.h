// Keeps each shard on as many workers as it should be, evenly: repairs, makes, moves and drops replicas.
#pragma once

#include "master/load/bulk_load.h"
#include "master/maintain/replica_context.h"

namespace diplo {

// For the maintainer, so that no fold runs meanwhile. Writes, rebuilds and queries go on. An old replica is
// dropped only once those that take its place are whole.
absl::Status Balance(const ReplicaContext& context, const BulkProgress& progress);

// Only takes in what workers hold of shards that have no live replica, as after a change of address.
absl::Status AdoptReplicas(const ReplicaContext& context);

// Whether Balance has anything to do, by what the monitor last saw.
bool IsOutOfBalance(const ReplicaContext& context);

}  // namespace diplo
