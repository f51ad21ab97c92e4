// Which workers hold the replicas of each shard. A worker goes by its number, which is never given twice.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

namespace diplo {

struct ReplicaPlan {
  uint32_t wanted = 1;                         // Replicas of each shard.
  std::vector<std::vector<uint32_t>> holders;  // For each shard.

  friend bool operator==(const ReplicaPlan&, const ReplicaPlan&) = default;
};

// Deals the replicas out in turn. With fewer workers than `wanted`, each holds every shard.
ReplicaPlan DealReplicas(uint32_t shards, uint32_t wanted, std::span<const uint32_t> workers);

// The state of a worker. Replicas on a worker in an earlier state are more worth keeping.
enum class Presence : uint8_t {
  kUp,
  kDown,  // Keeps its replicas, and is given no more.
  kGone,  // Leaving, or down for too long.
};

// Gives each shard its wanted replicas on workers that are not gone, as far as there are any, and evens out
// those that are up. It moves as few as it can. A worker that is not listed is gone.
ReplicaPlan Rebalance(ReplicaPlan plan, const std::map<uint32_t, Presence>& workers);

}  // namespace diplo
