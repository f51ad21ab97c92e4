#include "common/base/merge_heap.h"

#include <gtest/gtest.h>

#include <deque>

#include "tests/oracle/dice.h"

namespace diplo {
namespace {

TEST(MergeHeap, MergesAnyNumberOfSequences) {
  using Sequence = std::deque<int>;
  oracle::Dice dice(1);
  for (size_t count = 0; count < 20; ++count) {
    std::vector<Sequence> sequences(count);
    std::vector<Sequence*> started;
    std::vector<int> all;
    for (Sequence& sequence : sequences) {
      sequence.resize(1 + dice.Below(8));
      for (int& item : sequence) item = all.emplace_back(dice.Below(30));
      std::sort(sequence.begin(), sequence.end());
      started.push_back(&sequence);
    }
    std::sort(all.begin(), all.end());

    MergeHeap heap(started, [](const Sequence* a, const Sequence* b) { return a->front() < b->front(); });
    std::vector<int> merged;
    while (!heap.empty()) {
      for (const Sequence& other : sequences) {
        if (other.empty() || &other == &heap.top()) continue;
        ASSERT_NE(heap.second(), nullptr);
        EXPECT_LE(heap.second()->front(), other.front());
      }
      merged.push_back(heap.top().front());
      heap.top().pop_front();
      heap.Settle(!heap.top().empty());
    }
    EXPECT_EQ(merged, all) << count << " sequences";
  }
}

}  // namespace
}  // namespace diplo
