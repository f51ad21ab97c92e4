// Shares a scan among threads.
#pragma once

#include <atomic>
#include <cstddef>

namespace diplo {

// A *morsel* is a small piece of a scan, such as a page. Every thread walks the whole sequence of morsels
// with a Morsels of its own, and asks at each whether to take it. So nobody has to list the morsels
// beforehand.
class Morsels {
 public:
  // All morsels are this thread's.
  Morsels() = default;
  explicit Morsels(std::atomic<size_t>& tickets) : tickets_(&tickets) {}

  bool shared() const { return tickets_ != nullptr; }

  // Moves on to the next morsel, and returns whether this thread is to do it. Exactly one thread is.
  bool TakeNext() {
    if (tickets_ == nullptr) return true;
    if (ticket_ < ++asked_) ticket_ = tickets_->fetch_add(1, std::memory_order_relaxed) + 1;
    return ticket_ == asked_;
  }

  // No thread gets another morsel.
  void Abandon() {
    if (tickets_ != nullptr) tickets_->store(size_t{1} << 62, std::memory_order_relaxed);
  }

 private:
  std::atomic<size_t>* tickets_ = nullptr;
  size_t asked_ = 0;
  size_t ticket_ = 0;
};

}  // namespace diplo
