// Sends the sorted edges of a load to the shards that hold them.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "master/cluster/replica_load.h"
#include "partitioner/copy_plan.h"

namespace diplo {

// For one direction. An edge goes to the home of its subject; a forward one also to the shards with a copy.
class EdgeRouter {
 public:
  // `copies` is null if there are none.
  EdgeRouter(const LoadSpec& spec, CopyPlan* copies);

  absl::Status Start(ReplicaLoad& load);
  absl::Status Send(std::span<const Edge> edges);
  absl::Status Finish();

  // For each shard, how many of its edges are its own, and no copies.
  const std::vector<uint64_t>& counts() const { return counts_; }

 private:
  absl::Status Queue(uint32_t shard, const Edge& edge);
  absl::Status QueueMarks(Key last);

  const LoadSpec spec_;
  CopyPlan* const copies_;
  const size_t enough_;
  std::vector<uint64_t> counts_;
  std::vector<std::unique_ptr<EdgeStream>> streams_;
  std::vector<std::vector<Edge>> waiting_;
  Key block_ = kUnbound;
};

}  // namespace diplo
