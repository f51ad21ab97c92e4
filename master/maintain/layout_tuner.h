// Runs the adaptive layout: keeps its state, and carries out what it decides.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "master/commit/commit_log.h"
#include "partitioner/adaptive.h"

namespace diplo {

// Thread-safe, but only one thread at a time may end a period.
class LayoutTuner {
 public:
  LayoutTuner(const CommitLog& log, KvStore& store, AdaptiveState state)
      : log_(log), store_(store), state_(std::move(state)) {}

  void NoteQuery(const Snapshot& snapshot, std::vector<Wish> wishes);

  bool PeriodIsOver() const;
  absl::Status EndPeriod(absl::FunctionRef<absl::Status(const LayoutDesign&)> apply);

  std::vector<std::string> Steps() const;

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Save();

  const CommitLog& log_;
  KvStore& store_;
  mutable Mutex mutex_;
  AdaptiveState state_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point period_start_ ABSL_GUARDED_BY(mutex_) = Clock::now();
};

}  // namespace diplo
