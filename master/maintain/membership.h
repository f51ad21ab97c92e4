// Adds workers to a cluster and removes them, while it serves.
#pragma once

#include <string>

#include "master/load/bulk_load.h"
#include "master/maintain/replica_context.h"

namespace diplo {

// What the two functions below need from the Maintainer.
struct MembershipSteps {
  absl::FunctionRef<absl::Status()> change_shards;  // To the number that the LayoutSetting chooses.
  absl::FunctionRef<absl::Status()> await_writes;   // Returns once the writes that have begun are over.
  absl::FunctionRef<void()> sweep;
};

// Both return once the shards are spread anew. If there is a shard for each worker, the last shard is added
// or dissolved first. Then whole replicas move. After an error, the same call goes on from where it stopped.
absl::Status AddWorker(const std::string& address, const ReplicaContext& context,
                       const BulkProgress& progress, const MembershipSteps& steps);
absl::Status RemoveWorker(const std::string& address, const ReplicaContext& context,
                          const BulkProgress& progress, const MembershipSteps& steps);

}  // namespace diplo
