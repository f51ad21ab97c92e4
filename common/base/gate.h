// A lock for work that takes long, and that may pass from one thread to another.
#pragma once

#include <chrono>
#include <memory>

#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "common/base/mutex.h"

namespace diplo {

// Lets in any number together, or one alone. One who waits to be alone holds nobody up. Thread-safe.
class Gate {
 public:
  enum class Mode : uint8_t { kTogether, kAlone };
  struct Leave {
    void operator()(Gate* gate) const {
      const MutexLock lock(gate->mutex_);
      if (--gate->inside_ == 0) gate->emptied_.notify_all();
    }
  };
  // Its holder is inside until it is destroyed.
  using Pass = std::unique_ptr<Gate, Leave>;

  // Null if that would mean waiting.
  Pass TryEnter(Mode mode) {
    const MutexLock lock(mutex_);
    return EnterIfFree(mode);
  }

  // `cancellation` may be null. `work` names the waiter in its error.
  absl::StatusOr<Pass> Enter(Mode mode, const Cancellation* cancellation, const char* work) {
    for (MutexLock lock(mutex_);; emptied_.wait_for(lock, std::chrono::milliseconds(50))) {
      if (Pass pass = EnterIfFree(mode)) return pass;
      if (absl::Status stop = cancellation != nullptr ? cancellation->Check(work) : absl::OkStatus();
          !stop.ok())
        return stop;
    }
  }

 private:
  Pass EnterIfFree(Mode mode) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (inside_ > 0 && (mode == Mode::kAlone || mode_ == Mode::kAlone)) return nullptr;
    ++inside_;
    mode_ = mode;
    return Pass(this);
  }

  Mutex mutex_;
  Condition emptied_;
  int inside_ ABSL_GUARDED_BY(mutex_) = 0;
  Mode mode_ ABSL_GUARDED_BY(mutex_) = Mode::kTogether;
};

}  // namespace diplo
