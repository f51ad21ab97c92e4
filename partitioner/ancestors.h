// Co-located allocation: subjects that share an ancestor share a shard.
//
// 1. A first scan counts the kinds of edges, by class, predicate and direction, and samples the edges.
// 2. A second scan records, for each frequent kind, the *parent* that it would give each node.
// 3. Each class picks at most one kind. Following parents leads to a node's *ancestor*, and the nodes under
//    one ancestor are a *group*. A pick is kept if it leaves more sampled edges within groups, and no group
//    grows too large to balance.
// 4. Each group goes to the shard that has the fewest triples so far, large groups first.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "partitioner/draft_data.h"

namespace diplo {

// Returns the home shard of each node.
absl::StatusOr<NodeArray<uint8_t>> PlaceByAncestor(const DraftData& data, uint32_t shards);

}  // namespace diplo
