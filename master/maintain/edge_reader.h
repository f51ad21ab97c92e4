// Streams stored edges from the shards of one version, for a change of layout.
#pragma once

#include <span>

#include "absl/functional/function_ref.h"
#include "common/base/cancellation.h"
#include "master/cluster/cluster.h"

namespace diplo {

// All edges are forward. A visitor is called on one thread at a time.
class EdgeReader {
 public:
  using Visitor = absl::FunctionRef<absl::Status(std::span<const Edge>)>;

  // The first two must outlive it. `cancellation` may be null.
  EdgeReader(const Cluster& cluster, const Snapshot& snapshot, const Cancellation* cancellation)
      : cluster_(cluster), snapshot_(snapshot), cancellation_(cancellation) {}

  // The triples of all shards, without their graphs. Either key may be unbound, but `object` needs
  // `predicate`.
  absl::Status Triples(Key predicate, Key object, Visitor visit) const;
  absl::Status Marks(uint32_t shard, Visitor visit) const;
  // The shard's lists of the subjects in each graph, as edges (subject, kInGraph, name of the graph).
  absl::Status Listings(uint32_t shard, Visitor visit) const;
  // The quads of different subjects whose home is the shard.
  absl::Status Molecules(uint32_t shard, std::span<const Key> subjects, Visitor visit) const;

 private:
  absl::Status Run(uint32_t shard, const MatchStep& match, const Edge& constants, const Table* input,
                   Visitor visit) const;

  const Cluster& cluster_;
  const Snapshot& snapshot_;
  const Cancellation* const cancellation_;
};

}  // namespace diplo
