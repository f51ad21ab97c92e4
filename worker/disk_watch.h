// Notices a disk that has stopped answering, which no error would ever report.
#pragma once

#include <atomic>
#include <chrono>
#include <string>

#include "absl/status/status.h"
#include "common/base/repeater.h"

namespace diplo {

// Writes and syncs the small file PULSE once a second, on a thread of its own. Thread-safe.
class DiskWatch {
 public:
  DiskWatch(std::string folder, std::chrono::seconds patience);

  // FailedPrecondition while one such write has taken longer than `patience`. Never waits for the disk.
  absl::Status Check() const;

 private:
  using Clock = std::chrono::steady_clock;

  void Beat();

  const std::string folder_;
  const std::chrono::seconds patience_;
  std::atomic<Clock::time_point> waiting_since_{Clock::time_point::max()};
  bool failing_ = false;  // The thread's own.
  Repeater repeater_;
};

}  // namespace diplo
