// Work that is done again and again in the background.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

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
  void Wake() { Signal(woken_); }
  // Lets no more calls begin, without waiting for the one in hand.
  void Stop() { Signal(stopping_); }

 private:
  void Signal(bool& flag) {
    const std::lock_guard lock(mutex_);
    flag = true;
    changed_.notify_one();
  }

  void Repeat() {
    while (true) {
      const std::chrono::milliseconds pause = round_();
      std::unique_lock lock(mutex_);
      changed_.wait_for(lock, pause, [this] { return woken_ || stopping_; });
      if (stopping_) return;
      woken_ = false;
    }
  }

  const std::function<std::chrono::milliseconds()> round_;
  std::mutex mutex_;  // Guards the two flags.
  std::condition_variable changed_;
  bool woken_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace diplo
