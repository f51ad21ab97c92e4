// The blocks of one generation of a shard, and the chain of changes since they were written.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/model/change.h"
#include "worker/store/edge_delta.h"
#include "worker/store/type_index.h"

namespace diplo {

// The changes are in memory only: until they are folded, the master's log keeps them. One thread may write
// while any number read.
class ShardState {
 public:
  // NotFound if the store does not hold the generation. `store` and `cache` must outlive the state, which
  // goes on reading the blocks that the store has now.
  static absl::StatusOr<std::shared_ptr<ShardState>> Open(const KvStore& store, PageCache& cache,
                                                          Generation generation);

  ShardState(std::unique_ptr<KvReader> store, std::unique_ptr<EdgeStore> molecules,
             std::unique_ptr<EdgeStore> index);

  const EdgeStore& stored(Direction direction) const { return *stored_[static_cast<int>(direction)]; }
  const TypeIndex& types() const { return types_; }
  Stamp stored_stamp() const { return stored_[0]->stamp(); }

  Stamp last_stamp() const;

  // OutOfRange unless the stamp is that of the blocks, or of a change in the chain.
  absl::Status Check(Stamp stamp) const;

  // As in EdgeDelta.
  absl::StatusOr<std::shared_ptr<const PredicateIndex>> Patch(Direction direction, Key predicate,
                                                              Stamp stamp) const;
  void AddPredicates(Direction direction, std::vector<Key>& predicates) const;
  void AddPredicatesNear(Direction direction, Key from, std::vector<Key>& predicates) const;

  // For the writer. Both drop what follows the state that a change comes after, and add the change instead.
  // Apply first takes out of it what would have no effect; Replay trusts it. Both skip a change that they
  // have. One that is older than what it would drop was given up and has come late, unless it is `committed`.
  absl::Status Apply(ShardChange& change);
  absl::Status Replay(const ShardChange& change, bool committed);
  // Replays the changes after a stamp on another state.
  absl::Status PassOn(Stamp after, ShardState& other) const;

 private:
  struct Link {
    ShardChange change;
    std::vector<Edge> graph_edges;  // What it added to the molecule index's subjects of graphs.
  };

  const Link* FindLink(Stamp stamp) const;
  absl::Status CheckLocked(Stamp stamp) const;
  absl::Status CheckNotLate(const ShardChange& change) const;
  bool Has(Direction direction, const Edge& edge, absl::Status& error) const;
  bool IsOwn(const Edge& edge) const;
  std::vector<Edge> IndexEdges(std::span<const Edge> edges) const;
  absl::Status DropUncopied(ShardChange& change) const;
  void Flip(std::span<const Edge> edges);
  absl::Status Truncate(Stamp after);
  absl::Status Append(const ShardChange& change);
  absl::Status AddEdges(std::span<const Edge> edges, Direction direction, bool insert, Stamp stamp);

  const std::unique_ptr<KvReader> store_;
  const std::unique_ptr<EdgeStore> stored_[2];
  const TypeIndex types_;
  // The writer's own: the forward edges, and the edges from graphs, that now differ from the blocks.
  absl::flat_hash_set<Edge> flipped_;
  mutable std::mutex mutex_;  // Guards the two below. The writer never holds it for long.
  mutable EdgeDelta deltas_[2];
  std::vector<Link> chain_;
};

}  // namespace diplo
