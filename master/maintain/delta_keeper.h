// Keeps the changes that wait in memory within bounds: folds them, and slows writers that outrun the folds.
//
// A fold:
// 1. marks the latest version;
// 2. has every replica write that version as a new base;
// 3. writes the version's recent terms as a segment;
// 4. stores a checkpoint, and cuts the log.
// It waits for no query. The older bases stay until the sweeper finds that nobody reads them.
#pragma once

#include <atomic>
#include <optional>

#include "common/base/repeater.h"
#include "common/observe/chore.h"
#include "master/commit/single_writer.h"
#include "master/load/load_context.h"

namespace diplo {

// Thread-safe. It folds on a thread of its own, also while a rebuild runs.
class DeltaKeeper {
 public:
  // `replicas` is held while replicas are folded. All must outlive the keeper.
  DeltaKeeper(SingleWriter& writer, const LoadContext& context, Mutex& replicas, const Cancellation& stop);

  // Both wait for the fold in hand, and then do their own on the calling thread.
  absl::Status Fold();
  absl::Status FoldIfDue();

  // Call it before a write, and let the write begin only if HasRoom says so while no other runs. Returns once
  // few enough changes wait. If folds fail, it returns their error after a while.
  absl::Status AwaitRoom(const Cancellation* cancellation);
  bool HasRoom(const Snapshot& head) const;

  ChoreStatus status() const { return chore_.status(); }

 private:
  bool IsDue() const;
  absl::Status FoldLocked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(fold_mutex_);
  absl::Status FoldUpTo(const Snapshot& snapshot);

  SingleWriter& writer_;
  const LoadContext& context_;
  Mutex& replicas_;
  const Cancellation& stop_;
  Chore chore_;

  Mutex fold_mutex_;  // Held during a fold.
  // The changes up to the last fold point that no fold has finished with.
  std::atomic<uint64_t> in_hand_{0};
  std::atomic<bool> failing_{false};

  Mutex room_mutex_;
  Condition folded_;
  absl::Status failure_ ABSL_GUARDED_BY(room_mutex_);

  PageCache::Loan loan_;  // For the changes that wait. Only `folding_` uses it.
  std::optional<Repeater> folding_;
};

}  // namespace diplo
