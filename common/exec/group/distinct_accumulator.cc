// An aggregate with DISTINCT collects the distinct values of each group, and aggregates them at the end.
#include <algorithm>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/exec/column_expression.h"
#include "common/exec/group/accumulator.h"
#include "common/exec/key_slots.h"
#include "common/exec/key_sorter.h"
#include "common/exec/row_set.h"
#include "common/expr/arena.h"

namespace diplo {
namespace {

// A value mostly occurs in one group only. So a stored value remembers the first group that had it, and only
// its other groups need a hash table of pairs. COUNT(DISTINCT *) has whole rows for values, and hashes them
// all. When memory is short, the pairs so far go to disk, and a sort weeds out the repeats in the end.
class Distinct final : public Accumulator {
 public:
  Distinct(const Aggregate& aggregate, const GroupStep& step, QueryContext& context)
      : aggregate_(aggregate),
        row_variables_(step.row_variables),
        width_(aggregate.argument ? 1 : step.row_variables.size()),
        context_(context),
        memory_(context),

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
  bool Insert(KeyColumns columns, std::span<const uint32_t> groups) {
    uint32_t numbers[kBatchRows];
    Key pair_groups[kBatchRows];
    Key pair_values[kBatchRows];
    size_t pairs = 0;
    if (by_position_) {
      for (size_t i = 0; i < groups.size(); ++i) {
        const Key value = columns[0][i];
        pair_groups[pairs] = {groups[i]};
        pair_values[pairs] = value;
        if (!KeySlots::HasPosition(value)) {
          ++pairs;
          continue;
        }
        uint32_t& first = first_groups_[value];
        first = first == 0 ? groups[i] + 1 : first;
        pairs += first != groups[i] + 1 ? 1 : 0;
      }
      columns[0] = pair_values;
    } else {
      for (const uint32_t group : groups) pair_groups[pairs++] = {group};
    }
    columns.push_back(pair_groups);
    if (pairs > 0 && !pairs_->Insert(columns.data(), pairs, numbers)) return false;
    seen_ += groups.size();
    if (width_ == 1 && !by_position_ && seen_ > KeySlots::kFewestKeys) return UsePositions();
    return memory_.Resize(first_groups_.bytes()) &&
           (!context_.ShouldSpill(memory_.bytes() + pairs_->bytes()) || Spill());
  }

  bool UsePositions() {
    std::vector<Key> values(pairs_->size());
    std::vector<uint32_t> groups(pairs_->size());
    for (uint32_t pair = 0; pair < values.size(); ++pair) {
      values[pair] = pairs_->At(pair, 0);
      groups[pair] = static_cast<uint32_t>(pairs_->At(pair, 1).bits);
    }
    pairs_.emplace(width_ + 1, context_);
    by_position_ = true;
    for (size_t first = 0; first < values.size(); first += kBatchRows) {
      if (!Insert({&values[first]}, {&groups[first], std::min(kBatchRows, values.size() - first)}))
        return false;
    }
    return true;
  }

  bool Spill() {
    const bool written = ForEachBatch([&](KeyColumns columns, std::span<const uint32_t> groups) {
      Key keys[kBatchRows];
      for (size_t i = 0; i < groups.size(); ++i) keys[i] = {groups[i]};
      columns.push_back(keys);
      return spilled_.Append({groups.size(), columns.data()});
    });

    pairs_.emplace(width_ + 1, context_);
    first_groups_ = KeySlots();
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
    Key values[kBatchRows];
    uint32_t first_groups[kBatchRows];
    size_t held = 0;
    const auto pass_on = [&] {
      return held == 0 ||
             (context_.Alive() &&
              visit(KeyColumns{values}, std::span<const uint32_t>(first_groups, std::exchange(held, 0))));
    };
    const auto hold = [&](Key value, uint32_t slot) {
      values[held] = value;
      first_groups[held++] = slot - 1;
      return held < kBatchRows || pass_on();
    };
    if (!first_groups_.ForEach(hold) || !pass_on()) return false;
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

  size_t seen_ = 0;
  bool by_position_ = false;     // If not, all are in `pairs_`.
  KeySlots first_groups_;        // A group plus one.
  std::optional<RowSet> pairs_;  // A value, then a group.
  SpilledRows spilled_;          // Likewise.

  Aggregate plain_aggregate_;
  std::unique_ptr<Accumulator> plain_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeDistinctAccumulator(const Aggregate& aggregate, const GroupStep& step,
                                                     QueryContext& context) {
  return std::make_unique<Distinct>(aggregate, step, context);
}

}  // namespace diplo
