// Lets only so many queries run at once.
#pragma once

#include <list>
#include <memory>

#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "common/base/mutex.h"
#include "master/config/server_config.h"

namespace diplo {

// Thread-safe. Those that wait go in by the order of their arrival.
class QueryGate {
 public:
  // A place, until it dies.
  using Pass = std::unique_ptr<QueryGate, void (*)(QueryGate*)>;

  struct Counts {
    uint64_t running = 0;
    uint64_t waiting = 0;
    uint64_t refused = 0;
  };

  explicit QueryGate(const QueryLimits& limits);

  // Unavailable if the queue is full, or the wait too long.
  absl::StatusOr<Pass> Enter(const Cancellation& cancellation);

  // Whether a query waits, or one was just refused.
  bool IsCrowded() const;
  Counts counts() const;

 private:
  using Clock = Cancellation::Clock;

  struct Waiter {
    Condition wake;
    bool is_in = false;
  };

  void Leave();
  absl::Status Refuse() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const QueryLimits limits_;
  const size_t places_;
  mutable Mutex mutex_;
  size_t running_ ABSL_GUARDED_BY(mutex_) = 0;
  std::list<Waiter*> queue_ ABSL_GUARDED_BY(mutex_);
  uint64_t refused_ ABSL_GUARDED_BY(mutex_) = 0;
  Clock::time_point last_refusal_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
