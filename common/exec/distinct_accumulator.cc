// An aggregate with DISTINCT collects the distinct values of each group, and aggregates them at the end.
#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/exec/accumulator.h"
#include "common/exec/column_expression.h"
#include "common/exec/key_numbers.h"
#include "common/exec/key_sorter.h"
#include "common/exec/row_set.h"
#include "common/expr/arena.h"

namespace diplo {
namespace {

// A value mostly occurs in one group only. So a value remembers the first group that had it, and only its
// other groups need a hash table of pairs. COUNT(DISTINCT *) has whole rows for values, and hashes them all.
// When memory is short, the pairs so far go to disk, and a sort weeds out the repeats in the end.
class Distinct final : public Accumulator {
 public:
  Distinct(const Aggregate& aggregate, const GroupStep& step, QueryContext& context)
      : aggregate_(aggregate),
        row_variables_(step.row_variables),
        width_(aggregate.argument ? 1 : step.row_variables.size()),
        context_(context),
        memory_(context),
        values_(std::in_place, context),
        pairs_(std::in_place, width_ + 1, context),
        spilled_(width_ + 1, context) {
    if (aggregate.argument) argument_.emplace(*aggregate.argument, context);
  }

  bool Grow(size_t groups) override {
    group_count_ = groups;
    return true;
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    Scratch scratch;
    KeyColumns columns;
    if (!argument_) {
      for (const VarId variable : row_variables_) columns.push_back(batch.column(variable));
    } else if (argument_->is_variable()) {
      columns = {argument_->Column(batch)};
    } else {
      Key* keys = scratch.Array<Key>(batch.size);
      if (!argument_->Evaluate(batch, keys)) return false;
      columns = {keys};
    }
    return Insert(columns, {groups.numbers, batch.size});
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    const auto insert = [&](const KeyColumns& columns, std::span<const uint32_t> theirs) {
      uint32_t ours[kBatchRows];
      for (size_t i = 0; i < theirs.size(); ++i) ours[i] = groups[theirs[i]];
      return Insert(columns, {ours, theirs.size()});
    };
    const auto& from = static_cast<Distinct&>(other);
    return from.ForEachBatch(insert) &&
           from.spilled_.ForEachBatch([&](const Batch& pairs) { return VisitPairs(pairs, insert); });
  }

  bool Finish(size_t first, std::span<Key> results) override {
    return (plain_ != nullptr || AggregateValues()) && plain_->Finish(first, results);
  }

 private:
  static constexpr uint32_t kNoGroup = ~uint32_t{0};

  bool Insert(KeyColumns columns, std::span<const uint32_t> groups) {
    uint32_t numbers[kBatchRows];
    Key pair_groups[kBatchRows];
    Key pair_values[kBatchRows];
    size_t pairs = 0;
    if (width_ == 1) {
      if (!values_->Insert({columns[0], groups.size()}, numbers)) return false;
      first_group_.resize(values_->keys().size(), kNoGroup);
      for (size_t i = 0; i < groups.size(); ++i) {
        uint32_t& first = first_group_[numbers[i]];
        first = first == kNoGroup ? groups[i] : first;
        pair_groups[pairs] = {groups[i]};
        pair_values[pairs] = columns[0][i];
        pairs += first != groups[i] ? 1 : 0;
      }
      columns[0] = pair_values;
    } else {
      for (const uint32_t group : groups) pair_groups[pairs++] = {group};
    }
    columns.push_back(pair_groups);
    if (pairs > 0 && !pairs_->Insert(columns.data(), pairs, numbers)) return false;
    return memory_.Resize(first_group_.capacity() * sizeof(uint32_t)) &&
           (!context_.ShouldSpill(memory_.bytes() + values_->bytes() + pairs_->bytes()) || Spill());
  }

  bool Spill() {
    const bool written = ForEachBatch([&](KeyColumns columns, std::span<const uint32_t> groups) {
      Key keys[kBatchRows];
      for (size_t i = 0; i < groups.size(); ++i) keys[i] = {groups[i]};
      columns.push_back(keys);
      return spilled_.Append({groups.size(), columns.data()});
    });
    values_.emplace(context_);
    pairs_.emplace(width_ + 1, context_);
    first_group_ = std::vector<uint32_t>();
    return written && memory_.Resize(0);
  }

  template <typename Visit>
  bool VisitPairs(const Batch& pairs, Visit visit) const {
    uint32_t groups[kBatchRows];
    for (size_t i = 0; i < pairs.size; ++i) groups[i] = static_cast<uint32_t>(pairs.columns[width_][i].bits);
    return visit(KeyColumns(pairs.columns, pairs.columns + width_),
                 std::span<const uint32_t>(groups, pairs.size));
  }

  // Gives each value in memory once for each of its groups, as `visit(columns, groups)`.
  template <typename Visit>
  bool ForEachBatch(Visit visit) const {
    for (size_t first = 0; first < first_group_.size(); first += kBatchRows) {
      const size_t size = std::min(kBatchRows, first_group_.size() - first);
      if (!context_.Alive() ||
          !visit(KeyColumns{&values_->keys()[first]}, std::span(&first_group_[first], size))) {
        return false;
      }
    }
    for (size_t first = 0; first < pairs_->size(); first += kBatchRows) {
      const size_t size = std::min(kBatchRows, pairs_->size() - first);
      Scratch scratch;
      KeyColumns columns;
      for (size_t column = 0; column < width_; ++column) {
        Key* keys = scratch.Array<Key>(size);
        for (size_t i = 0; i < size; ++i) keys[i] = pairs_->At(first + i, column);
        columns.push_back(keys);
      }
      auto* groups = scratch.Array<uint32_t>(size);
      for (size_t i = 0; i < size; ++i) groups[i] = static_cast<uint32_t>(pairs_->At(first + i, width_).bits);
      if (!context_.Alive() || !visit(columns, std::span<const uint32_t>(groups, size))) return false;
    }
    return true;
  }

  bool AggregateValues() {
    plain_aggregate_ = {.op = aggregate_.op, .separator = aggregate_.separator};
    if (argument_) plain_aggregate_.argument = Expression::Variable(0);
    static const GroupStep unweighted;
    plain_ = MakeAccumulator(plain_aggregate_, unweighted, context_);
    const auto add = [&](const KeyColumns& columns, std::span<const uint32_t> groups) {
      return plain_->Add({groups.size(), columns.data()}, {groups.data(), group_count_ == 1});
    };
    if (!plain_->Grow(group_count_)) return false;
    if (spilled_.rows() == 0) return ForEachBatch(add);
    KeySorter sorter(width_ + 1, context_);
    return Spill() && spilled_.ForEachBatch([&](const Batch& pairs) { return sorter.Add(pairs); }) &&
           sorter.ForEachDistinct(width_ + 1, [&](const Batch& pairs) { return VisitPairs(pairs, add); });
  }

  const Aggregate& aggregate_;
  const std::vector<VarId>& row_variables_;
  const size_t width_;
  QueryContext& context_;
  Reservation memory_;
  std::optional<ColumnExpression> argument_;
  size_t group_count_ = 0;

  std::optional<KeyNumbers> values_;
  std::vector<uint32_t> first_group_;  // By the number of the value.
  std::optional<RowSet> pairs_;        // A value, then a group.
  SpilledRows spilled_;                // Likewise.

  Aggregate plain_aggregate_;
  std::unique_ptr<Accumulator> plain_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeDistinctAccumulator(const Aggregate& aggregate, const GroupStep& step,
                                                     QueryContext& context) {
  return std::make_unique<Distinct>(aggregate, step, context);
}

}  // namespace diplo
