#include "master/maintain/delta_keeper.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "master/catalog/history.h"
#include "master/cluster/shard_calls.h"
#include "master/commit/checkpoint.h"
#include "master/maintain/key_upkeep.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

constexpr milliseconds kFoldPoll{200};
// Longer than the pause between two attempts to fold.
constexpr seconds kPatienceWithFailures{15};
// For a replica that has missed a fold, the log is kept until it is this many folds long.
constexpr uint64_t kFoldsKept = 3;

}  // namespace

DeltaKeeper::DeltaKeeper(SingleWriter& writer, const LoadContext& context, Mutex& replicas,
                         const Cancellation& stop)
    : writer_(writer),
      context_(context),
      replicas_(replicas),
      stop_(stop),
      chore_("fold", seconds(2), seconds(10)) {
  // A process that lives for one command should not begin what it would only abandon.
  folding_.emplace([this, first = true]() mutable {
    // As many changes again may come during a fold.
    loan_ = context_.cache.Lend(2 * (in_hand_ + writer_.Current()->unfolded) * kBytesOfChange);
    // A master that lacks commits must leave the workers' data as it is. The chore reports a failure.
    if (!std::exchange(first, false) && !stop_.cancelled && context_.cluster.witnesses().conflict().ok() &&
        chore_.MayRun())
      FoldIfDue().IgnoreError();
    return kFoldPoll;
  });
}

bool DeltaKeeper::IsDue() const {
  return in_hand_ > 0 || writer_.Current()->unfolded >= context_.fold_changes;
}

absl::Status DeltaKeeper::Fold() {
  const MutexLock lock(fold_mutex_);
  return FoldLocked();
}

absl::Status DeltaKeeper::FoldIfDue() {
  const MutexLock lock(fold_mutex_);
  if (IsDue()) return FoldLocked();
  chore_.Dismiss();
  return absl::OkStatus();
}

absl::Status DeltaKeeper::FoldLocked() {
  absl::StatusOr<SingleWriter::FoldPoint> point = writer_.MarkFoldPoint();
  absl::Status status = point.status();
  if (status.ok()) {
    in_hand_ += point->changes;
    status = FoldUpTo(*point->snapshot);
    // The new generation holds the changes already.
    if (point->snapshot->generation != writer_.Current()->generation) status = absl::OkStatus();
    point->snapshot = nullptr;
  }
  // That frees the workers' memory of the changes. The sweeper reports a failure, and tries again.
  context_.sweeper.Sweep().IgnoreError();
  if (status.ok()) in_hand_ = 0;
  failing_ = !status.ok();
  const MutexLock lock(room_mutex_);
  failure_ = status;
  folded_.notify_all();
  return chore_.Note(status);
}

absl::Status DeltaKeeper::FoldUpTo(const Snapshot& snapshot) {
  if (snapshot.generation == 0) return absl::OkStatus();
  const MutexLock moving(replicas_);
  const ShardCalls::Outcome folded =
      ShardCalls(context_.cluster, snapshot).OnAll([&](Worker& worker, const ShardRef& ref) {
        return worker.Fold(ref, snapshot.state_pin->ticket);
      });
  RETURN_IF_ERROR(folded.of_shards);
  RETURN_IF_ERROR(StoreRecentTerms(snapshot, writer_, context_, stop_));
  if (!folded.of_replicas.ok() && snapshot.history->size() <= kFoldsKept * context_.fold_changes)
    return absl::OkStatus();
  return WriteCheckpoint(context_.store, snapshot);
}

// Half of a write's memory leaves room for one fold in hand and the next. If folds fail, the rest is used
// too.
bool DeltaKeeper::HasRoom(const Snapshot& head) const {
  return in_hand_ + head.unfolded <= context_.memory / kBytesOfChange / (failing_ ? 1 : 2);
}

absl::Status DeltaKeeper::AwaitRoom(const Cancellation* cancellation) {
  std::shared_ptr<const Snapshot> head = context_.log.Head();
  if (head->unfolded >= context_.fold_changes) folding_->Wake();
  const auto end = std::chrono::steady_clock::now() + kPatienceWithFailures;
  for (; !HasRoom(*head); head = context_.log.Head()) {
    head = nullptr;
    if (cancellation != nullptr) RETURN_IF_ERROR(cancellation->Check("the write"));
    if (stop_.cancelled) return absl::UnavailableError("the master is stopping");
    MutexLock lock(room_mutex_);
    if (!failure_.ok() && std::chrono::steady_clock::now() > end) {
      return absl::UnavailableError(
          fmt::format("too many changes wait in memory, since they cannot be folded: {}",
                      std::string(failure_.message())));
    }
    folded_.wait_for(lock, milliseconds(20));
  }
  return absl::OkStatus();
}

}  // namespace diplo
