// One generation of a shard: its blocks on disk, and in memory the chain of changes since they were written.
//
// 1. A stamp is a number that names one state of a shard for good. The blocks hold the state of one stamp.
// 2. Each change has a new, higher stamp, and names the stamp that it comes after. So changes form a chain.
// 3. A query names a stamp, and reads the blocks with the changes up to that stamp. It never sees later ones.
// 4. The master sends changes before it commits them, so that a write can read its own. If it then abandons
//    them, it says nothing: its next change names an earlier stamp, and the chain is cut back to there.
// 5. A fold writes the changes up to a committed stamp into new blocks, and a new ShardState takes over the
// rest.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/base/mutex.h"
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

  // The three calls of EdgeDelta, for either direction. Patch is Aborted if the stamp was cut off.
  absl::StatusOr<std::shared_ptr<const PredicateIndex>> Patch(Direction direction, Key predicate,
                                                              Stamp stamp) const;
  void AddPredicates(Direction direction, std::vector<Key>& predicates) const;
  void AddPredicatesNear(Direction direction, Key from, std::vector<Key>& predicates) const;

  // For the writer. Both cut the chain back to `change.after`, and add the change there, unless the chain has
  // it already. Apply first removes the inserts and deletes that would have no effect; Replay takes a change
  // that has been through Apply before.
  //
  // Both refuse a change whose stamp is older than the changes that it would cut off: the master has
  // abandoned it, and the message arrived late. A `committed` change is never refused.
  absl::Status Apply(ShardChange& change);
  absl::Status Replay(const ShardChange& change, bool committed);
  // Replays the changes after a stamp on another state.
  absl::Status PassOn(Stamp after, ShardState& other) const;

 private:
  struct Link {
    ShardChange change;
    std::vector<Edge> graph_edges;  // What it added to the molecule index's subjects of graphs.
  };

  const Link* FindLink(Stamp stamp) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckLocked(Stamp stamp) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // The last change in the chain, taken out of it, if it comes after the stamp.
  std::optional<Link> PopAfter(Stamp stamp);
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
  mutable Mutex mutex_;  // The writer never holds it for long.
  mutable EdgeDelta deltas_[2] ABSL_GUARDED_BY(mutex_);
  std::vector<Link> chain_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
