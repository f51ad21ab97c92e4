// Stops a query from outside.
#pragma once

#include <atomic>
#include <chrono>

namespace diplo {

struct Cancellation {
  using Clock = std::chrono::steady_clock;

  std::atomic<bool> cancelled{false};
  Clock::time_point deadline = Clock::time_point::max();  // Set before the query starts.
};

}  // namespace diplo
