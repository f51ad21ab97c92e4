// Folds deltas, merges segments, rebuilds generations, adapts the layout and repairs replicas, in the
// background.
#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "common/base/cancellation.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "common/observe/chore.h"
#include "master/commit/single_writer.h"
#include "master/config/maintenance_config.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"
#include "master/maintain/delta_keeper.h"
#include "master/maintain/layout_tuner.h"
#include "master/maintain/membership.h"

namespace diplo {

// Thread-safe. Work that fails in the background is reported, and tried again later; no answer depends on it.
// Folds, merges and repairs each have a thread of their own, since a rebuild may take hours.
class Maintainer {
 public:
  Maintainer(SingleWriter& writer, const LoadContext& context, MaintenanceConfig config,
             AdaptiveState learnt);
  // Abandons the work in hand.
  ~Maintainer();

  // Abandons the work in hand, without waiting, and begins no more in the background.
  void Stop();

  // Tells of a request, so that the database does not count as idle.
  void NoteRequest() { busy_.store(true, std::memory_order_relaxed); }

  // Each waits for the work in hand, and then does its own on the calling thread.
  absl::Status Compact(const Cancellation* cancellation);
  absl::Status DoWhatIsDue();
  absl::Status ApplyLayout(const LayoutConfig& config, const Cancellation* cancellation);
  absl::Status EndPeriod();
  absl::Status AddWorker(const std::string& address, const Cancellation* cancellation);
  absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation);

  DeltaKeeper& deltas() { return deltas_; }
  LayoutTuner& tuner() { return tuner_; }
  // The phase of the running rebuild, change of layout or move of replicas, and the share of it that is done.
  // Empty if none runs.
  std::pair<std::string, double> Progress() const;
  std::vector<ChoreStatus> Chores() const;

 private:
  absl::Status RebuildLocked(const Cancellation* cancellation) ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  // Takes on the design that `choose` gives for the latest version, with a rebuild only if it needs one.
  absl::Status ChangeLayoutLocked(absl::FunctionRef<absl::StatusOr<LayoutDesign>(const Snapshot&)> choose,
                                  const Cancellation* cancellation)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  // In the `background`, work that has just failed is left for later.
  absl::Status RebuildIfDue(bool idle, bool background);
  absl::Status MergeIfDue();
  enum class Work : uint8_t { kRebuild, kBalance };
  // Runs work that shows in Progress, and obeys `cancellation` or else Stop.
  absl::Status Reporting(Work kind, const Cancellation* cancellation,
                         absl::FunctionRef<absl::Status(const BulkProgress&)> work);
  absl::Status ChangeMembers(decltype(&diplo::AddWorker) change, const std::string& address,
                             const Cancellation* cancellation);
  bool MayWork() const;
  void WorkIfDue();
  void RepairIfDue();

  SingleWriter& writer_;
  const LoadContext& context_;
  const ReplicaContext replicas_{context_.store, context_.cluster, context_.log, context_.layout};
  const MaintenanceConfig config_;
  LayoutTuner tuner_;
  Cancellation stop_;
  std::atomic<bool> busy_{true};
  std::chrono::steady_clock::time_point last_request_ =
      std::chrono::steady_clock::now();  // `working_`'s own.

  Chore merge_;
  Chore rebuild_;
  Chore adapt_;
  Chore balance_;

  Mutex work_mutex_;   // Held during rebuilds and changes of the layout or the workers. Taken first.
  Mutex merge_mutex_;  // Held while segments are merged.
  // Held while replicas are copied or moved, and while they are folded, which would change them under a copy.
  Mutex replica_mutex_;

  mutable Mutex progress_mutex_;
  std::pair<std::string, double> rebuild_progress_ ABSL_GUARDED_BY(progress_mutex_);
  std::pair<std::string, double> balance_progress_ ABSL_GUARDED_BY(progress_mutex_);

  DeltaKeeper deltas_{writer_, context_, replica_mutex_, stop_};
  std::optional<Repeater> merging_;
  std::optional<Repeater> working_;
  std::optional<Repeater> repairing_;
};

}  // namespace diplo
