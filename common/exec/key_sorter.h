// Brings equal rows together, however many there are. Joins, groupings and DISTINCT use it once they spill.
#pragma once

#include <memory>

#include "common/exec/collector.h"

namespace diplo {

// Sorts rows by the bits of their keys, column after column. Columns go by position. Used by one thread.
class KeySorter {
 public:
  KeySorter(size_t width, QueryContext& context);

  // False if the query has failed.
  bool Add(const Batch& batch) { return batch.size == 0 || sink_.Push(batch); }

  // Call one of these, once, to read the sorted rows. Of rows that agree in their first `width` columns,
  // ForEachDistinct gives only the first.
  bool ForEachBatch(BatchVisitor visit);
  bool ForEachDistinct(size_t width, BatchVisitor visit);

 private:
  QueryContext& context_;
  const SortStep step_;
  std::unique_ptr<Collector> sorter_;
  Sink& sink_;
};

// Tells which of some sorted rows differ from the row before them in the first `width` columns.
class KeyChanges {
 public:
  explicit KeyChanges(size_t width) : last_(width) {}

  // Whether this row differs from the one of the call before. True for the first call.
  bool At(const Batch& batch, size_t row) {
    bool changed = std::exchange(first_, false);
    for (size_t i = 0; i < last_.size(); ++i) {
      const Key key = batch.columns[i][row];
      changed |= std::exchange(last_[i], key) != key;
    }
    return changed;
  }

 private:
  std::vector<Key> last_;
  bool first_ = true;
};

}  // namespace diplo
