// Builds the plain pages of one direction of a generation from sorted edges.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "worker/bases/edge_merger.h"

namespace diplo {

// Nothing reaches the store before Finish.
class EdgeStoreBuilder {
 public:
  EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction, const Layout& layout,
                   uint32_t shard, Key type_predicate);

  // Edges come in strictly ascending EdgeOrder; anything else is refused.
  absl::Status Append(std::span<const Edge> edges);

  // Makes it all durable.
  absl::Status Finish();

 private:
  StagedFiles files_;
  EdgeMerger merger_;
  std::vector<MergeEdit> edits_;
};

}  // namespace diplo
