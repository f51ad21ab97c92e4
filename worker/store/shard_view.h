// What a subquery reads: one shard at one stamp.
#pragma once

#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "worker/store/shard_state.h"

namespace diplo {

// Thread-safe. A predicate that has not changed is read straight from its blocks.
class ShardView {
 public:
  // `stamp` must pass ShardState::Check.
  ShardView(std::shared_ptr<const ShardState> state, Stamp stamp)
      : state_(std::move(state)), stamp_(stamp), changed_(stamp != state_->stored_stamp()) {}

  Stamp stamp() const { return stamp_; }
  const EdgeStore& stored(Direction direction) const { return state_->stored(direction); }

  // Null if no edge has this predicate. It lives as long as the view.
  absl::StatusOr<const PredicateIndex*> Find(Direction direction, Key predicate) const;

  // Sorted. It may list predicates that have no edge at this stamp, and the internal kInGraph and kReached.
  std::vector<Key> Predicates(Direction direction) const;
  // Likewise, the predicates whose edges from the block of `from` may differ from the stored ones.
  std::vector<Key> ChangedNear(Direction direction, Key from) const;

  // The subjects of a type, in whatever graph; null if the type index cannot tell. The caller holds a
  // ReadGuard.
  absl::StatusOr<const TypeSet*> SubjectsOf(Key type) const;

 private:
  const std::shared_ptr<const ShardState> state_;
  const Stamp stamp_;
  const bool changed_;
  mutable Mutex mutex_;
  mutable absl::flat_hash_map<Key, std::shared_ptr<const PredicateIndex>> patched_[2] ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
