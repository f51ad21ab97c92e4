// Shows on standard error how far a load has come.
#pragma once

#include <atomic>
#include <chrono>
#include <string>
#include <thread>

#include "common/base/mutex.h"
#include "common/rdf/read/source_list.h"

namespace diplo {

// On a terminal it redraws one line, and erases it at the end; into a log it adds a line now and then.
// Thread-safe.
class LoadProgress {
 public:
  explicit LoadProgress(const SourceList& sources);
  ~LoadProgress();

  void AddStatements(uint64_t count) { statements_ += count; }

  // Names the phase that the load is in after reading. `done` is the share of that phase, from 0 to 1.
  void SetPhase(std::string_view phase, double done);

 private:
  using Clock = std::chrono::steady_clock;

  void Run();
  std::string Line() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const SourceList& sources_;
  std::atomic<uint64_t> statements_{0};
  Mutex mutex_;
  Condition stopped_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::string phase_ ABSL_GUARDED_BY(mutex_);  // Empty while reading.
  double done_ ABSL_GUARDED_BY(mutex_) = 0;
  Clock::time_point phase_start_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  std::thread thread_;
};

// On a terminal, erases the line of progress, so that a message can take its place.
void EraseProgressLine();

}  // namespace diplo
