// One kind of work that a master does in the background, and how it has been going.
#pragma once

#include <chrono>
#include <string>

#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/observe/chore_status.h"

namespace diplo {

// After each failure in a row, the pause before the next attempt doubles. Thread-safe.
class Chore {
 public:
  Chore(std::string task, std::chrono::seconds first_pause, std::chrono::seconds longest_pause)
      : first_pause_(first_pause), longest_pause_(longest_pause), status_{std::move(task)} {}

  // False during the pause after a failure.
  bool MayRun() const;

  // Takes the outcome of an attempt, and returns it. Logs each new cause of failure, and the first success
  // after one. A cancelled attempt counts as neither.
  absl::Status Note(absl::Status outcome);
  // Forgets the failure and ends the pause, because the work that failed is no longer needed.
  void Dismiss();

  ChoreStatus status() const;

 private:
  using Clock = std::chrono::steady_clock;

  const std::chrono::seconds first_pause_;
  const std::chrono::seconds longest_pause_;
  mutable Mutex mutex_;
  ChoreStatus status_ ABSL_GUARDED_BY(mutex_);
  std::chrono::seconds pause_ ABSL_GUARDED_BY(mutex_){0};
  Clock::time_point next_attempt_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
