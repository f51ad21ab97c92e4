// Loads each shard of a new generation on all of its replicas.
#pragma once

#include <memory>

#include "common/base/mutex.h"
#include "master/cluster/cluster.h"

namespace diplo {

// A replica that fails is left out, in both directions, and is copied from another later. The load fails when
// a shard has none left. Thread-safe, and must outlive its streams.
class ReplicaLoad {
 public:
  ReplicaLoad(const Cluster& cluster, Generation generation, uint64_t epoch, ReplicaPlan plan)
      : cluster_(cluster), generation_(generation), epoch_(epoch), left_(std::move(plan)) {}

  absl::StatusOr<std::unique_ptr<EdgeStream>> Start(uint32_t shard, const LoadSpec& spec);

 private:
  class Stream;

  absl::Status Lose(uint32_t shard, Member& member, const absl::Status& cause);

  const Cluster& cluster_;
  const Generation generation_;
  const uint64_t epoch_;
  Mutex mutex_;
  ReplicaPlan left_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
