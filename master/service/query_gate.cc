#include "master/service/query_gate.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"

namespace diplo {

QueryGate::QueryGate(const QueryLimits& limits)
    : limits_(limits),
      places_(limits.max_concurrent != 0 ? limits.max_concurrent : std::max<size_t>(32, 4 * CoreCount())) {}

absl::StatusOr<QueryGate::Pass> QueryGate::Enter(const Cancellation& cancellation) {
  const auto pass = [this] { return Pass(this, [](QueryGate* gate) { gate->Leave(); }); };
  MutexLock lock(mutex_);
  if (running_ < places_) {
    ++running_;
    return pass();
  }
  if (queue_.size() >= limits_.max_waiting) return Refuse();
  Waiter waiter;
  const auto place = queue_.insert(queue_.end(), &waiter);
  const Clock::time_point start = Clock::now();
  while (!waiter.wake.wait_for(lock, std::chrono::milliseconds(50), [&] { return waiter.is_in; })) {
    absl::Status status = cancellation.Check("the query");
    if (status.ok() && std::chrono::duration<double>(Clock::now() - start).count() >= limits_.wait_seconds)
      status = Refuse();
    if (status.ok()) continue;
    queue_.erase(place);
    return status;
  }
  return pass();
}

absl::Status QueryGate::Refuse() {
  ++refused_;
  last_refusal_ = Clock::now();
  return absl::UnavailableError(
      fmt::format("the server is busy with {} queries, its max_concurrent; try again in a moment", places_));
}

void QueryGate::Leave() {
  const MutexLock lock(mutex_);
  if (queue_.empty()) {
    --running_;
    return;
  }
  queue_.front()->is_in = true;
  queue_.front()->wake.notify_one();
  queue_.pop_front();
}

bool QueryGate::IsCrowded() const {
  const MutexLock lock(mutex_);
  return !queue_.empty() || (refused_ > 0 && Clock::now() - last_refusal_ < std::chrono::seconds(1));
}

QueryGate::Counts QueryGate::counts() const {
  const MutexLock lock(mutex_);
  return {running_, queue_.size(), refused_};
}

}  // namespace diplo
