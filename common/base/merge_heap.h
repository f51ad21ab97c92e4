// The k-way merge of sorted sequences. The caller has a cursor on each sequence, and drives the loop:
//
//   MergeHeap heap(cursors_with_an_item, less);
//   while (!heap.empty()) {
//     Use(heap.top());
//     heap.Settle(heap.top().Next());
//   }
//
// Settle sifts the advanced cursor down in place, so a cursor that stays the least costs at most two
// comparisons for each item.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace diplo {

// Holds pointers to cursors, which must outlive it. `Less` compares two such pointers by their current items.
// Equal items come in no particular order.
template <typename Cursor, typename Less>
class MergeHeap {
 public:
  MergeHeap(std::vector<Cursor*> cursors, Less less) : heap_(std::move(cursors)), less_(less) {
    std::sort(heap_.begin(), heap_.end(), less_);
  }

  bool empty() const { return heap_.empty(); }
  // The cursor with the least item.
  Cursor& top() const { return *heap_[0]; }

  // The least cursor other than the top, or null. The top may be advanced up to its item without Settle.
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
