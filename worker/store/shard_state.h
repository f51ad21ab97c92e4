// One base of a shard: its blocks on disk, and in memory the chain of changes since they were written.
//
// 1. A stamp is a number that names one state of a shard for good. The blocks hold the state of one stamp.
// 2. Each change has a new, higher stamp, and names the stamp that it comes after. So changes form a chain.
// 3. A query names a stamp, and reads the blocks with the changes up to that stamp. It never sees later ones.
// 4. The master sends changes before it commits them, so that a write can read its own. If it then abandons
//    them, it says nothing: its next change names an earlier stamp, and the chain is cut back to there.
// 5. A fold writes the changes up to a committed stamp into new blocks, whose ShardState gets the rest.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/base/mutex.h"
#include "common/model/change.h"
#include "worker/store/edge_delta.h"
#include "worker/store/renewable_snapshot.h"
#include "worker/store/type_index.h"

namespace diplo {

// An edge that a state has and its blocks lack, or the other way round.
struct NetEdit {
  Edge edge;
  bool insert;
};

// The changes are in memory only: until they are folded, the master's log keeps them. One thread may write
// while any number read.
class ShardState {
 public:
  // `store` and `cache` must outlive the state, which goes on reading its pages even if they are deleted.
  static absl::StatusOr<std::shared_ptr<ShardState>> Open(const KvStore& store, PageCache& cache,
                                                          Generation generation,
                                                          std::shared_ptr<const BaseHeader> forward,
                                                          std::shared_ptr<const BaseHeader> backward);

  ShardState(std::unique_ptr<RenewableSnapshot> store, std::unique_ptr<EdgeStore> molecules,
             std::unique_ptr<EdgeStore> index);

  const EdgeStore& stored(Direction direction) const { return *stored_[static_cast<int>(direction)]; }
  const TypeIndex& types() const { return types_; }
  Stamp stored_stamp() const { return stored_[0]->stamp(); }

  Stamp last_stamp() const;

  // OutOfRange unless the stamp is that of the blocks, or of a change in the chain.
  absl::Status Check(Stamp stamp) const;
  bool Holds(Stamp stamp) const;

  // How the state at a stamp differs from the blocks, in EdgeOrder.
  absl::StatusOr<std::vector<NetEdit>> NetEdits(Direction direction, Stamp stamp) const;

  // See EdgeStore::TakeCachedPages.
  void TakeCachedPages(const ShardState& source, Direction direction,
                       std::span<const EditedColumn> edited) const;
  // Lets go of the pages that have been deleted since it was opened. None of them may be its own.
  absl::Status RenewSnapshot() { return store_->Renew(); }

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
  // Gives a state that was folded from this one the changes after its blocks, as the chain has them now. The
  // caller is the writer of `other`.
  absl::Status PassOn(ShardState& other) const;

 private:
  struct Link {
    ShardChange change;
    std::vector<Edge> graph_edges;  // What it added to the molecule index's subjects of graphs.
  };

  using Links = std::vector<std::shared_ptr<const Link>>;

  // The chain as it is now. OutOfRange unless the state holds the stamp.
  absl::StatusOr<Links> ChainWith(Stamp stamp) const;
  const Link* FindLink(Stamp stamp) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckLocked(Stamp stamp) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // The last change in the chain, taken out of it, if it comes after the stamp.
  std::shared_ptr<const Link> PopAfter(Stamp stamp);
  absl::Status CheckNotLate(const ShardChange& change) const;
  bool Has(Direction direction, const Edge& edge, absl::Status& error) const;
  bool IsOwn(const Edge& edge) const;
  std::vector<Edge> IndexEdges(std::span<const Edge> edges) const;
  absl::Status DropUncopied(ShardChange& change) const;
  void Flip(std::span<const Edge> edges);
  absl::Status Truncate(Stamp after);
  absl::Status Append(const ShardChange& change);
  absl::Status AddEdges(std::span<const Edge> edges, Direction direction, bool insert, Stamp stamp);

  const std::unique_ptr<RenewableSnapshot> store_;
  const std::unique_ptr<EdgeStore> stored_[2];
  const TypeIndex types_;
  // The writer's own: the forward edges, and the edges from graphs, that now differ from the blocks.
  absl::flat_hash_set<Edge> flipped_;
  mutable Mutex mutex_;  // The writer never holds it for long.
  mutable EdgeDelta deltas_[2] ABSL_GUARDED_BY(mutex_);
  Links chain_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
