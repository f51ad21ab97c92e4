// Shows on standard error how far a load has come.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "common/rdf/read/source_list.h"

namespace diplo {

// On a terminal it redraws one line, and erases it at the end; into a log it adds a line now and then.
// Thread-safe.
class LoadProgress {
 public:
  explicit LoadProgress(const SourceList& sources);
  ~LoadProgress();

  void AddStatements(uint64_t count) { statements_ += count; }

  // For the work that follows reading. `done` is its share, from 0 to 1.
  void SetPhase(std::string_view phase, double done);

 private:
  using Clock = std::chrono::steady_clock;

  void Run(const std::stop_token& stop);
  std::string Line() const;

  const SourceList& sources_;
  std::atomic<uint64_t> statements_{0};
  std::mutex mutex_;   // Guards the next three.
  std::string phase_;  // Empty while reading.
  double done_ = 0;
  Clock::time_point phase_start_ = Clock::now();
  std::jthread thread_;
};

// On a terminal, erases the line of progress, so that a message can take its place.
void EraseProgressLine();

}  // namespace diplo
