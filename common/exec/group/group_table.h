// Groups in memory.
#pragma once

#include <memory>

#include "common/exec/group/accumulator.h"
#include "common/exec/key_numbers.h"
#include "common/exec/row_set.h"
#include "common/exec/spilled_rows.h"

namespace diplo {

// Numbers the groups of its rows, and keeps one accumulator for each aggregate. Used by one thread. A call
// that returns false has failed the query.
class GroupTable {
 public:
  GroupTable(const GroupStep& step, QueryContext& context);

  size_t size() const { return width() == 0 ? 1 : width() == 1 ? single_.keys().size() : several_.size(); }

  // Whether memory is short, so that rows of new groups should be spilled to disk.
  bool IsFull() const;

  bool Add(const Batch& batch);
  bool Merge(GroupTable& other);

  // Writes the group of each row of `keys`, or RowSet::kAbsent.
  void Find(const Key* const* keys, size_t rows, uint32_t* groups) const;

  // Writes one row for each group to `table`. The GroupTable cannot be used afterwards.
  bool Finish(Table& table);

 private:
  size_t width() const { return step_.keys.size(); }
  bool Number(const KeyColumns& columns, size_t rows, uint32_t* groups);
  void CopyKeys(size_t column, size_t first, std::span<Key> out) const;
  bool Grow();

  const GroupStep& step_;
  QueryContext& context_;
  KeyNumbers single_;  // The groups, if there is one key.
  RowSet several_;     // The groups, if there are more.
  absl::InlinedVector<std::unique_ptr<Accumulator>, 2> accumulators_;
  size_t grown_ = 0;  // The groups that the accumulators have room for.
};

}  // namespace diplo
