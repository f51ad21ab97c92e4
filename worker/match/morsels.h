// Shares a scan among threads.
#pragma once

#include <atomic>
#include <cstddef>

namespace diplo {

// One thread's view of a sequence of morsels. Every thread walks the whole sequence and asks, morsel by
// morsel, whether it is its own; so nobody has to list them beforehand.
class Morsels {
 public:
  // All morsels are this thread's.
  Morsels() = default;
  explicit Morsels(std::atomic<size_t>& tickets) : tickets_(&tickets) {}

  bool shared() const { return tickets_ != nullptr; }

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
