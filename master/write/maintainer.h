// Folds deltas, rebuilds generations, adapts the layout and repairs replicas, in the background.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "common/exec/cancellation.h"
#include "master/write/adapter.h"
#include "master/write/bulk_load.h"
#include "master/write/maintenance_config.h"
#include "master/write/single_writer.h"

namespace diplo {

// Thread-safe. Work that fails in the background is tried again later; no answer depends on it.
class Maintainer {
 public:
  Maintainer(SingleWriter& writer, MaintenanceConfig config, AdaptiveState learnt);
  // Abandons the work in hand.
  ~Maintainer();

  // Abandons the work in hand, without waiting, and begins no more in the background.
  void Stop();

  // Tells of a request, so that the database does not count as idle.
  void NoteRequest() { busy_.store(true, std::memory_order_relaxed); }

  // Each waits for the work in hand, and then does its own on the calling thread.
  absl::Status Fold();
  absl::Status Compact(const Cancellation* cancellation);
  absl::Status DoWhatIsDue();
  absl::Status ApplyLayout(const LayoutConfig& config, const Cancellation* cancellation);
  absl::Status EndEpoch();
  absl::Status AddWorker(const std::string& address, const Cancellation* cancellation);
  absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation);

  Adapter& adapter() { return adapter_; }
  // The phase of the rebuild or the copy in hand and the share of it that is done; empty if there is none.
  std::pair<std::string, double> Progress() const;

 private:
  absl::Status FoldLocked();
  absl::Status RebuildLocked(const Cancellation* cancellation, const LayoutDesign* design = nullptr);
  absl::Status DoWhatIsDue(bool idle);
  uint64_t FoldLimit() const;
  // Runs work that reports its progress, and obeys `cancellation` or else Stop.
  absl::Status Reporting(const Cancellation* cancellation,
                         absl::FunctionRef<absl::Status(const BulkProgress&)> work);
  absl::Status BalanceIfDue();
  void Serve();

  SingleWriter& writer_;
  const MaintenanceConfig config_;
  Adapter adapter_;
  Cancellation stop_;
  std::atomic<bool> busy_{true};

  std::mutex work_mutex_;  // Held during all work. Guards the two below.
  // A fold that has begun, and the pins of the versions before it.
  std::shared_ptr<const Snapshot> folding_;
  std::vector<std::weak_ptr<void>> older_;

  mutable std::mutex progress_mutex_;
  std::pair<std::string, double> progress_;  // Guarded by `progress_mutex_`.

  std::mutex sleep_mutex_;
  std::condition_variable wake_;
  std::thread thread_;
};

}  // namespace diplo
