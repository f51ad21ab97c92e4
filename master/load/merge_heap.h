// The heap of a k-way merge.
#pragma once

#include <algorithm>
#include <vector>

namespace diplo {

// Holds pointers to cursors; `Less` compares two by their current items.
template <typename Cursor, typename Less>
class MergeHeap {
 public:
  MergeHeap(std::vector<Cursor*> cursors, Less less) : heap_(std::move(cursors)), less_(less) {
    std::sort(heap_.begin(), heap_.end(), less_);
  }

  bool empty() const { return heap_.empty(); }
  Cursor& top() const { return *heap_[0]; }

  // The least of the others, or null.
  const Cursor* second() const {
    if (heap_.size() < 3) return heap_.size() == 2 ? heap_[1] : nullptr;
    return less_(heap_[2], heap_[1]) ? heap_[2] : heap_[1];
  }

  // Call after advancing the top cursor, saying whether it has an item left.
  void Settle(bool has_item) {
    if (!has_item) {
      heap_[0] = heap_.back();
      heap_.pop_back();
    }
    for (size_t at = 0, child = 1; child < heap_.size(); at = child, child = 2 * at + 1) {
      if (child + 1 < heap_.size() && less_(heap_[child + 1], heap_[child])) ++child;
      if (!less_(heap_[child], heap_[at])) break;
      std::swap(heap_[at], heap_[child]);
    }
  }

 private:
  std::vector<Cursor*> heap_;
  Less less_;
};

}  // namespace diplo
