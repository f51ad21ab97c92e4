#include "common/exec/query_context.h"

#include <fmt/core.h>

namespace diplo {

bool QueryContext::Fail(absl::Status error) {
  std::lock_guard lock(mutex_);
  if (status_.ok()) status_ = std::move(error);
  failed_.store(true, std::memory_order_relaxed);
  return false;
}

absl::Status QueryContext::status() const {
  std::lock_guard lock(mutex_);
  return status_;
}

bool QueryContext::Alive() {
  if (failed_.load(std::memory_order_relaxed)) return false;
  if (cancellation_ == nullptr) return true;
  if (cancellation_->cancelled.load(std::memory_order_relaxed)) {
    return Fail(absl::CancelledError("the query was cancelled"));
  }
  if (cancellation_->deadline != Cancellation::Clock::time_point::max() &&
      Cancellation::Clock::now() > cancellation_->deadline) {
    return Fail(absl::DeadlineExceededError("the query ran out of time"));
  }
  return true;
}

bool QueryContext::Reserve(size_t bytes) {
  if (memory_used_.fetch_add(bytes, std::memory_order_relaxed) + bytes <= memory_limit_) return true;
  return Fail(absl::ResourceExhaustedError(
      fmt::format("the query needs more than its {} MB of memory; raise --memory", memory_limit_ >> 20)));
}

}  // namespace diplo
