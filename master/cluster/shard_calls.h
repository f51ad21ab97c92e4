// Calls about the shards of one version, each to a replica that can answer it.
#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "master/catalog/replica_map.h"
#include "master/cluster/cluster.h"

namespace diplo {

// Which replica a call tries first.
struct ReplicaChoice {
  std::span<const uint32_t> workers;  // These, in this order, before any other.
  bool by_load = true;                // The least busy first. If false, the order is the same each time.
  uint32_t lane = 0;                  // Skips so many replicas, so that parallel calls go to different ones.
};

// Thread-safe. Both arguments must outlive it.
class ShardCalls {
 public:
  using Call = absl::FunctionRef<absl::Status(Member&, const ShardRef&)>;

  ShardCalls(const Cluster& cluster, const Snapshot& snapshot) : cluster_(cluster), snapshot_(snapshot) {}

  // The replicas whose workers are up, best first. Stale ones come last.
  Replicas Live(uint32_t shard, const ReplicaChoice& choice = {}) const;

  // Unavailable, with the shard's number, unless a worker of it counts as up.
  absl::Status CheckLive(uint32_t shard) const;

  // Makes the call on one replica, after sending it the changes that it lacks.
  absl::Status On(uint32_t shard, Replica& replica, Call call) const;
  // Sends a replica the changes that it lacks.
  absl::Status CatchUp(uint32_t shard, Replica& replica) const;

  // Tries one replica after another, for as long as `can_go_on`.
  absl::Status OnAny(
      uint32_t shard, Call call, const ReplicaChoice& choice = {},
      absl::FunctionRef<bool()> can_go_on = [] { return true; }) const;

  // As Worker::Apply, on one replica. The others get the change when they are next used.
  absl::Status Apply(uint32_t shard, ShardChange& change) const;

  struct Outcome {
    absl::Status of_shards;    // The first error of a shard on all of whose replicas the call failed.
    absl::Status of_replicas;  // The first error of any replica.
  };
  Outcome OnAll(const std::function<absl::Status(Worker&, const ShardRef&)>& call) const;

  // OK if every shard can be read. An empty database has none, and is OK if a load could begin.
  absl::Status CheckHealth() const;

 private:
  absl::Status SendChanges(const ShardRef& ref, Member& member, Replica& replica) const;
  absl::Status Trouble(const Replica& replica) const;

  const Cluster& cluster_;
  const Snapshot& snapshot_;
};

}  // namespace diplo
