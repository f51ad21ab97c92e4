// Stops a query from outside.
#pragma once

#include <atomic>
#include <chrono>
#include <string>

#include "absl/status/status.h"

namespace diplo {

struct Cancellation {
  using Clock = std::chrono::steady_clock;

  // Cancelled or DeadlineExceeded once `work`, such as "the query", is to stop.
  absl::Status Check(const char* work) const {
    if (cancelled.load(std::memory_order_relaxed))
      return absl::CancelledError(std::string(work) + " was cancelled");
    if (deadline == Clock::time_point::max() || Clock::now() <= deadline) return absl::OkStatus();
    return absl::DeadlineExceededError(std::string(work) + " ran out of time");
  }

  std::atomic<bool> cancelled{false};
  Clock::time_point deadline = Clock::time_point::max();  // Set before the query starts.
};

}  // namespace diplo
