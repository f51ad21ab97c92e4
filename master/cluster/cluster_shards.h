// The shards of one version, as one query on the master reaches them.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "common/shard/subquery_operator.h"
#include "master/cluster/shard_calls.h"

namespace diplo {

// A subquery goes to the least busy live replica, and to another if that fails. All arguments must outlive
// it.
class ClusterShards final : public Shards {
 public:
  // `workers` come first, as in ReplicaChoice.
  ClusterShards(const Snapshot& snapshot, const Cluster& cluster, std::span<const uint32_t> workers = {})
      : snapshot_(snapshot), cluster_(cluster), calls_(cluster, snapshot), workers_(workers) {}

  // Fails before any row goes out if a shard is down that the plan is sure to need.
  absl::Status CheckLive(const Pipeline& plan) const;

  const Layout& layout() const override { return snapshot_.layout; }
  absl::Status Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) const override;

 private:
  absl::StatusOr<std::vector<Peer>> IntroducePeers(bool check) const;
  void NoteWorkers(const Subquery& subquery, const Member& asked, Profile& profile) const;

  const Snapshot& snapshot_;
  const Cluster& cluster_;
  const ShardCalls calls_;
  const std::span<const uint32_t> workers_;
};

}  // namespace diplo
