// Co-located allocation: subjects that share an ancestor share a shard.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "partitioner/draft_data.h"

namespace diplo {

// The shard of each node. Each class gets at most one kind of edge that leads to its parent: the one that
// keeps most other edges within the groups under one ancestor, while no group grows too large to balance.
// Scans twice.
absl::StatusOr<NodeArray<uint8_t>> PlaceByAncestor(const DraftData& data, uint32_t shards);

}  // namespace diplo
