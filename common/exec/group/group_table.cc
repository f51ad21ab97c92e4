#include "common/exec/group/group_table.h"

#include <algorithm>

#include "common/expr/arena.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

constexpr uint32_t kAllInFirstGroup[kBatchRows] = {};

}  // namespace

GroupTable::GroupTable(const GroupStep& step, QueryContext& context)
    : step_(step), context_(context), single_(context), several_(step.keys.size(), context) {
  for (const Aggregate& aggregate : step.aggregates)
    accumulators_.push_back(MakeAccumulator(aggregate, step, context));
}

bool GroupTable::IsFull() const {
  constexpr size_t kAccumulatorBytes = 32;  // For a group, roughly.
  return width() > 0 && context_.ShouldSpill(single_.bytes() + several_.bytes() +
                                             size() * accumulators_.size() * kAccumulatorBytes);
}

void GroupTable::Find(const Key* const* keys, size_t rows, uint32_t* groups) const {
  if (width() == 1) return single_.Find({keys[0], rows}, groups);
  several_.Find(keys, rows, groups);
}

bool GroupTable::Add(const Batch& batch) {
  uint32_t numbers[kBatchRows];
  RowGroups groups{kAllInFirstGroup, true};
  if (width() > 0) {
    KeyColumns columns;
    for (const VarId variable : step_.keys) columns.push_back(batch.column(variable));
    groups = {numbers, std::all_of(columns.begin(), columns.end(), [&](const Key* keys) {
                return std::all_of(keys, keys + batch.size,
                                   [first = keys[0]](Key key) { return key == first; });
              })};
    if (!Number(columns, groups.all_same ? 1 : batch.size, numbers)) return false;
    if (groups.all_same) std::fill_n(numbers, batch.size, uint32_t{numbers[0]});
  }
  const ReadGuard guard;
  return Grow() && std::all_of(accumulators_.begin(), accumulators_.end(),
                               [&](const auto& accumulator) { return accumulator->Add(batch, groups); });
}

bool GroupTable::Merge(GroupTable& other) {
  std::vector<uint32_t> groups(other.size());
  for (size_t first = 0; width() > 0 && first < groups.size(); first += kBatchRows) {
    const size_t size = std::min(kBatchRows, groups.size() - first);
    Scratch scratch;
    KeyColumns columns;
    for (size_t column = 0; column < width(); ++column) {
      Key* keys = scratch.Array<Key>(size);
      other.CopyKeys(column, first, {keys, size});
      columns.push_back(keys);
    }
    if (!context_.Alive() || !Number(columns, size, &groups[first])) return false;
  }
  if (!Grow() || !other.Grow()) return false;
  const ReadGuard guard;
  for (size_t i = 0; i < accumulators_.size(); ++i) {
    if (!accumulators_[i]->Merge(*other.accumulators_[i], groups)) return false;
  }
  return true;
}

bool GroupTable::Finish(Table& table) {
  table.rows = size();
  const size_t columns = width() + accumulators_.size();
  Reservation memory(context_);
  if (!Grow() || !memory.Resize(table.rows * columns * sizeof(Key))) return false;
  table.variables.reserve(columns);
  table.variables.assign(step_.keys.begin(), step_.keys.end());
  table.columns.reserve(columns);
  if (width() == 1) table.columns.push_back(std::move(single_).TakeKeys());
  while (table.columns.size() < width()) {
    const size_t column = table.columns.size();
    CopyKeys(column, 0, table.columns.emplace_back(table.rows));
  }
  for (size_t i = 0; i < accumulators_.size(); ++i) {
    table.variables.push_back(step_.aggregates[i].output);
    const std::span<Key> results = table.columns.emplace_back(table.rows);
    for (size_t first = 0; first < table.rows; first += kBatchRows) {
      const ReadGuard guard;
      if (!context_.Alive() || !accumulators_[i]->Finish(
                                   first, results.subspan(first, std::min(kBatchRows, table.rows - first)))) {
        return false;
      }
    }
  }
  return true;
}

bool GroupTable::Number(const KeyColumns& columns, size_t rows, uint32_t* groups) {
  return width() == 1 ? single_.Insert({columns[0], rows}, groups)
                      : several_.Insert(columns.data(), rows, groups);
}

void GroupTable::CopyKeys(size_t column, size_t first, std::span<Key> out) const {
  for (size_t i = 0; i < out.size(); ++i)
    out[i] = width() == 1 ? single_.keys()[first + i] : several_.At(first + i, column);
}

bool GroupTable::Grow() {
  if (size() == grown_) return true;
  grown_ = size();
  return std::all_of(accumulators_.begin(), accumulators_.end(),
                     [&](const auto& accumulator) { return accumulator->Grow(grown_); });
}

}  // namespace diplo
