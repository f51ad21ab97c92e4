// Work that is done again and again in the background.
#pragma once

#include <chrono>
#include <functional>
#include <thread>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/thread_heap.h"

namespace diplo {

// Calls `round` on a thread of its own until it is destroyed. Each call says how long to pause after it.
// Declare it after all that `round` uses.
class Repeater {
 public:
  explicit Repeater(std::function<std::chrono::milliseconds()> round)
      : round_(std::move(round)), thread_([this] { Repeat(); }) {}

  ~Repeater() {
    Stop();
    thread_.join();
  }

  // Ends the present or the next pause at once.
  void Wake() {
    const MutexLock lock(mutex_);
    woken_ = true;
    changed_.notify_one();
  }
  // Lets no more calls of `round` begin. Does not wait for one that is running.
  void Stop() {
    const MutexLock lock(mutex_);
    stopping_ = true;
    changed_.notify_one();
  }

 private:
  void Repeat() {
    while (true) {
      const std::chrono::milliseconds pause = round_();
      ShareHeapIfUsed();
      MutexLock lock(mutex_);
      changed_.wait_for(lock, pause,
                        [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return woken_ || stopping_; });
      if (stopping_) return;
      woken_ = false;
    }
  }

  const std::function<std::chrono::milliseconds()> round_;
  Mutex mutex_;
  Condition changed_;
  bool woken_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace diplo
