// Has the replicas of all shards write new bases: one version's shards, with any number of edits.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "master/cluster/cluster.h"

namespace diplo {

// Takes the edits of one direction, and sends each to the shards that it concerns.
class EditSink {
 public:
  virtual ~EditSink() = default;

  // Both ascend in EdgeOrder, no edge is in both, and all come after those of the last call. An edit goes to
  // the home of its subject. If the layout has copies, a forward edit is offered to every shard.
  virtual absl::Status Add(std::span<const Edge> deletes, std::span<const Edge> inserts) = 0;

  // Sends an edit to one shard alone. A shard's edits ascend in EdgeOrder. Do not mix it with Add.
  virtual absl::Status AddTo(uint32_t shard, const Edge& edge, bool insert) = 0;
};

// Called once for each direction, on two threads.
using EditSource = std::function<absl::Status(Direction, EditSink&)>;

// Returns what took effect on each shard, once the bases `stamp` are on disk. A replica that fails is left
// out, and is copied from another later. The merge fails when a shard has none left.
//
// Of `target`, only the layout, the replicas and the catalog count. Shards that `source` lacks start empty.
absl::StatusOr<std::vector<MergeCounts>> MergeShards(const Cluster& cluster, const Snapshot& source,
                                                     const Snapshot& target, Stamp stamp,
                                                     const EditSource& edits);

}  // namespace diplo
