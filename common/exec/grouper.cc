// GROUP BY: each sink numbers the groups of its own rows, and keeps one accumulator for each aggregate.
#include <algorithm>
#include <mutex>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/exec/accumulator.h"
#include "common/exec/collector.h"
#include "common/exec/key_numbers.h"
#include "common/exec/row_set.h"
#include "common/expr/arena.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

constexpr uint32_t kAllInFirstGroup[kBatchRows] = {};

using Columns = absl::InlinedVector<const Key*, 4>;

class GroupSink final : public Sink {
 public:
  GroupSink(const GroupStep& step, QueryContext& context)
      : step_(step), context_(context), single_(context), several_(step.keys.size(), context) {
    for (const Aggregate& aggregate : step.aggregates)
      accumulators_.push_back(MakeAccumulator(aggregate, step, context));
  }

  size_t size() const { return width() == 0 ? 1 : width() == 1 ? single_.keys().size() : several_.size(); }

  bool Push(const Batch& batch) override { return context_.Alive() && Add(batch); }

  bool Merge(GroupSink& other) {
    std::vector<uint32_t> groups(other.size());
    for (size_t first = 0; width() > 0 && first < groups.size(); first += kBatchRows) {
      const size_t size = std::min(kBatchRows, groups.size() - first);
      Scratch scratch;
      Columns columns;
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

  // Leaves the sink unusable.
  bool Finish(Table& table) {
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
        if (!context_.Alive() ||
            !accumulators_[i]->Finish(first,
                                      results.subspan(first, std::min(kBatchRows, table.rows - first)))) {
          return false;
        }
      }
    }
    return true;
  }

 private:
  size_t width() const { return step_.keys.size(); }

  bool Number(const Columns& columns, size_t rows, uint32_t* groups) {
    return width() == 1 ? single_.Insert({columns[0], rows}, groups)
                        : several_.Insert(columns.data(), rows, groups);
  }

  void CopyKeys(size_t column, size_t first, std::span<Key> out) const {
    for (size_t i = 0; i < out.size(); ++i)
      out[i] = width() == 1 ? single_.keys()[first + i] : several_.At(first + i, column);
  }

  bool Grow() {
    if (size() == grown_) return true;
    grown_ = size();
    return std::all_of(accumulators_.begin(), accumulators_.end(),
                       [&](const auto& accumulator) { return accumulator->Grow(grown_); });
  }

  bool Add(const Batch& batch) {
    uint32_t numbers[kBatchRows];
    RowGroups groups{kAllInFirstGroup, true};
    if (width() > 0) {
      Columns columns;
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

  const GroupStep& step_;
  QueryContext& context_;
  KeyNumbers single_;  // The groups, if there is one key.
  RowSet several_;     // The groups, if there are more.
  absl::InlinedVector<std::unique_ptr<Accumulator>, 2> accumulators_;
  size_t grown_ = 0;  // The groups that the accumulators have room for.
};

class Grouper final : public Collector {
 public:
  Grouper(const GroupStep& step, QueryContext& context) : step_(step), context_(context) {}

  Sink& NewSink() override {
    const std::lock_guard lock(mutex_);
    return *sinks_.emplace_back(std::make_unique<GroupSink>(step_, context_));
  }

  absl::StatusOr<Table> Finish() override {
    if (!context_.Alive()) return context_.status();
    if (sinks_.empty()) NewSink();
    std::sort(sinks_.begin(), sinks_.end(),
              [](const auto& a, const auto& b) { return a->size() > b->size(); });
    for (; sinks_.size() > 1; sinks_.pop_back()) {
      if (!sinks_[0]->Merge(*sinks_.back())) return context_.status();
    }
    Table table;
    if (!sinks_[0]->Finish(table)) return context_.status();
    sinks_.clear();
    return table;
  }

 private:
  const GroupStep& step_;
  QueryContext& context_;
  std::mutex mutex_;
  absl::InlinedVector<std::unique_ptr<GroupSink>, 4> sinks_;  // Guarded by `mutex_` until Finish.
};

}  // namespace

std::unique_ptr<Collector> MakeGrouper(const GroupStep& step, QueryContext& context) {
  return std::make_unique<Grouper>(step, context);
}

}  // namespace diplo
