// The state of one aggregate, for all groups.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "common/exec/query_context.h"
#include "common/model/batch.h"
#include "common/model/blocking_steps.h"

namespace diplo {

// The group of each row of a batch.
struct RowGroups {
  const uint32_t* numbers = nullptr;
  bool all_same = false;  // A shortcut: true only if all rows are in one group.

  uint32_t operator[](size_t row) const { return numbers[row]; }
};

// Used by one thread. A call that returns false has failed the query.
class Accumulator {
 public:
  virtual ~Accumulator() = default;

  // Makes room for so many groups, and counts the accumulator's memory against the budget.
  virtual bool Grow(size_t groups) = 0;

  // The caller holds a ReadGuard, here and in the next two.
  virtual bool Add(const Batch& batch, RowGroups groups) = 0;

  // Adds the state of `other`, an accumulator of the same aggregate whose group `i` is `groups[i]` here.
  virtual bool Merge(Accumulator& other, std::span<const uint32_t> groups) = 0;

  // Writes the results of the groups from `first` on: at most kBatchRows at a time, in order.
  virtual bool Finish(size_t first, std::span<Key> results) = 0;
};

// The arguments must outlive the accumulator.
std::unique_ptr<Accumulator> MakeAccumulator(const Aggregate& aggregate, const GroupStep& step,
                                             QueryContext& context);

// The same for an aggregate with DISTINCT, other than MIN, MAX and SAMPLE.
std::unique_ptr<Accumulator> MakeDistinctAccumulator(const Aggregate& aggregate, const GroupStep& step,
                                                     QueryContext& context);

// The same for MIN, MAX and SAMPLE.
std::unique_ptr<Accumulator> MakeChoiceAccumulator(const Aggregate& aggregate, QueryContext& context);

}  // namespace diplo
