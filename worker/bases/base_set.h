// One generation of a shard: its bases, side by side.
//
// 1. A base is the blocks of one state, on disk. Each has a chain of later changes in memory; see
//    worker/store/shard_state.h.
// 2. A merge or a fold adds a base, which shares with its source the pages that it did not change.
// 3. A stamp is served by its best holder: the base with the highest stamp that is that stamp, or has it in
//    its chain.
// 4. A base stays until it is dropped. One that a query still reads then goes on reading its snapshot.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "worker/bases/garbage.h"
#include "worker/bases/state_merger.h"

namespace diplo {

// Thread-safe. A call with the name of one in common/shard/worker.h does what is described there. Calls that
// need a base give NotFound if there is none at all, and OutOfRange if none holds the stamp.
class BaseSet : public std::enable_shared_from_this<BaseSet> {
 public:
  // One direction of a merge. While it lives, its source is not dropped.
  class Merge {
   public:
    Merge(std::shared_ptr<BaseSet> set, std::shared_ptr<ShardState> source);
    ~Merge();

    absl::Status Append(std::span<const Edge> deletes, std::span<const Edge> inserts) {
      return merger_->Append(deletes, inserts);
    }
    absl::StatusOr<MergeCounts> Finish();

   private:
    friend class BaseSet;

    void ReleaseSource();

    const std::shared_ptr<BaseSet> set_;
    std::shared_ptr<ShardState> source_;  // Null if it starts from nothing, and once it has finished.
    StagedFiles files_;
    std::unique_ptr<StateMerger> merger_;
  };

  // `store` and `cache` must outlive the set and its states. It is empty if the store lacks the generation.
  static absl::StatusOr<std::shared_ptr<BaseSet>> Open(KvStore& store, PageCache& cache,
                                                       Generation generation, uint32_t shard);

  BaseSet(KvStore& store, PageCache& cache, Generation generation, uint32_t shard)
      : store_(store), cache_(cache), generation_(generation), shard_(shard), garbage_(store, generation) {}

  // One for each base that has both directions, the latest first.
  std::vector<std::shared_ptr<ShardState>> States() const;
  absl::StatusOr<std::shared_ptr<ShardState>> BestHolder(Stamp stamp) const;
  // Whether anybody else holds one of the states.
  bool IsRead() const;

  absl::Status Apply(ShardChange& change);
  absl::Status Replay(std::span<const ShardChange* const> changes, Stamp committed);

  // `header` gives the direction, stamp, layout and type predicate of the new base. Without a `source`, it
  // starts empty.
  absl::StatusOr<std::unique_ptr<Merge>> StartMerge(std::optional<Stamp> source, BaseHeader header);
  absl::Status Fold(Stamp stamp, Stamp ticket);

  // Keeps the best holders of `stamps`, and the bases whose ticket is at least `below`.
  absl::Status Drop(std::span<const Stamp> stamps, Stamp below);

  // While it is frozen, the set writes nothing to the store: what would do so is Aborted. Waits for a write
  // that is under way.
  void SetFrozen(bool frozen);

 private:
  struct Base {
    std::shared_ptr<const BaseHeader> headers[2];
    Stamp ticket = 0;
    std::shared_ptr<ShardState> state;  // Null until both directions are there.
    int merges = 0;                     // How many read it.
    // Until then, for each direction: what it was merged from, and which columns differ from that.
    std::weak_ptr<const ShardState> sources[2];
    std::vector<EditedColumn> edited[2];
  };
  using Headers = std::vector<std::shared_ptr<const BaseHeader>>;

  absl::Status ReadBases();
  void AddHeader(std::shared_ptr<const BaseHeader> header) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Base* FindHolder(Stamp stamp) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status NotHeld() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckNotFrozen() const ABSL_SHARED_LOCKS_REQUIRED(store_mutex_);
  PageVersion NewVersion();

  absl::StatusOr<std::unique_ptr<Merge>> PinSource(std::optional<Stamp> stamp);
  absl::StatusOr<std::unique_ptr<StateMerger>> StartMerger(Merge& merge, Stamp source, BaseHeader header);
  absl::Status Ingest(Merge& merge, std::span<MergedEdges> directions);
  absl::Status OpenBase(Stamp stamp, const ShardState* folded);

  void TakeDropped(std::span<const Stamp> stamps, Stamp below, Headers& dropped, Headers& kept);
  absl::Status DeleteGarbage() ABSL_EXCLUSIVE_LOCKS_REQUIRED(drop_mutex_);

  KvStore& store_;
  PageCache& cache_;
  const Generation generation_;
  const uint32_t shard_;

  // Taken in this order.
  Mutex fold_mutex_;         // Held throughout a fold.
  Mutex drop_mutex_;         // Held throughout a drop.
  SharedMutex store_mutex_;  // Shared while the store is written.
  Mutex write_mutex_;        // Held while a chain changes.
  mutable Mutex mutex_;      // Never held for long.
  Garbage garbage_ ABSL_GUARDED_BY(drop_mutex_);
  bool frozen_ ABSL_GUARDED_BY(store_mutex_) = false;
  mutable std::map<Stamp, Base, std::greater<>> bases_ ABSL_GUARDED_BY(mutex_);
  // Headers that the store may have, but that belong to no base. The next drop takes them.
  Headers strays_ ABSL_GUARDED_BY(mutex_);
  PageVersion last_version_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo
