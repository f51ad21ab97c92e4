// When inserted edges let a root reach more subjects, copies those to the root's shard.
//
// A mark is an internal triple (subject, kReached, position) on a shard. It says at which step of a molecule
// template the shard's roots reach that subject, and so which of its edges must be followed further.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "master/cluster/cluster.h"
#include "partitioner/reach.h"

namespace diplo {

// Copies that exist follow their subject's changes by themselves. One that no root reaches any more stays,
// and is kept right, until the next rebuild or change of the copies' layout.
class CopyKeeper {
 public:
  explicit CopyKeeper(const Cluster& cluster) : cluster_(cluster) {}

  // `snapshot` holds the inserted triples.
  absl::Status Start(const Snapshot& snapshot, std::span<const Edge> inserted);

  bool done() const { return wanted_.empty(); }

  // Goes one edge further: gives the marks and copies that each shard is to insert before the next call.
  absl::StatusOr<std::vector<ShardChange>> Next(const Snapshot& snapshot);

 private:
  using PositionsByNode = std::map<Key, Reach::Positions>;

  absl::StatusOr<PositionsByNode> ReadMarks(const Snapshot& snapshot, uint32_t shard,
                                            std::span<const Key> nodes) const;
  absl::StatusOr<PositionsByNode> ReadRoots(const Snapshot& snapshot, std::span<const Key> nodes) const;
  void Follow(const Snapshot& snapshot, uint32_t shard, Reach::Positions from, const Edge& edge);

  const Cluster& cluster_;
  std::map<uint32_t, PositionsByNode> wanted_;  // By shard.
};

}  // namespace diplo
