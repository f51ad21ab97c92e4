// Reads whole molecules, as keys.
#pragma once

#include <span>
#include <vector>

#include "master/cluster/cluster.h"

namespace diplo {

// The forward edges that one shard holds from some subjects, be they its own or copies. `predicate` is
// kUnbound for all triples, or kReached for the marks. The subjects differ from each other.
absl::StatusOr<std::vector<Edge>> ReadMolecules(const Cluster& cluster, const Snapshot& snapshot,
                                                uint32_t shard, std::span<const Key> subjects, Key predicate);

// The same, each from its home.
absl::StatusOr<std::vector<Edge>> ReadMolecules(const Cluster& cluster, const Snapshot& snapshot,
                                                std::span<const Key> subjects, Key predicate);

}  // namespace diplo
