// Lets only so many queries run at once.
#pragma once

#include <list>
#include <memory>

#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "common/base/mutex.h"
#include "master/config/server_config.h"

namespace diplo {

// Thread-safe. Waiting queries are let in by the order of their arrival.
class QueryGate {
 public:
  // One of the places for running queries. Destroying it gives the place to the next query.
  using Pass = std::unique_ptr<QueryGate, void (*)(QueryGate*)>;

  struct Counts {
    uint64_t running = 0;
    uint64_t waiting = 0;
    uint64_t refused = 0;
  };

  explicit QueryGate(const QueryLimits& limits);

  // Waits for a place. Unavailable if too many queries wait already, or if the wait takes too long.
  absl::StatusOr<Pass> Enter(const Cancellation& cancellation);

  // Whether a query is waiting, or was refused within the last second.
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
