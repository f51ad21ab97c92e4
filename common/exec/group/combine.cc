// Partial aggregation. Each column sorts its keys into buckets within which it can merge them, and rows merge
// if all their buckets are the same. A key that cannot be judged is a bucket of its own.
#include <algorithm>
#include <optional>
#include <vector>

#include "common/exec/key_numbers.h"
#include "common/exec/operator.h"
#include "common/exec/output_batch.h"
#include "common/exec/sort/term_order.h"
#include "common/expr/arena.h"
#include "common/model/inline_key.h"

namespace diplo {
namespace {

using Role = CombineStep::Role;
using Columns = absl::InlinedVector<const Key*, 8>;

constexpr size_t kMostGroups = size_t{1} << 20;
constexpr int64_t kLargestMantissa = 999'999'999'999'999;  // Of an inline decimal.

// Integers add up, as do decimals with the same number of digits after the point.
Key BucketOfSum(Key key) {
  if (key.tag() == KeyTag::kInteger) return IntegerKey(0);
  constexpr uint64_t kScale = (uint64_t{1} << SpellingBits(KeyTag::kDecimal)) - 1;
  return key.tag() == KeyTag::kDecimal ? Key::Of(KeyTag::kDecimal, key.bits & kScale) : key;
}

// For a key that cannot be added up, the total is the number of times that it came.
int64_t Summand(Key key) {
  if (key.tag() == KeyTag::kInteger) return IntegerOf(key);
  return key.tag() == KeyTag::kDecimal ? static_cast<int64_t>(InlineDecimal(key).mantissa) : 1;
}

// Takes from `total` as much as one key of the bucket of `like` can hold.
Key TakeFrom(xsd::Int128& total, Key like) {
  const auto take = [&](int64_t most) {
    const auto part = static_cast<int64_t>(std::clamp<xsd::Int128>(total, -most, most));
    total -= part;
    return part;
  };
  if (like.tag() == KeyTag::kInteger) return IntegerKey(take(kIntegerBias - 1));
  if (like.tag() == KeyTag::kDecimal)
    return DecimalKey(take(kLargestMantissa), InlineDecimal(like).scale).value_or(kUnbound);
  if (like.tag() == KeyTag::kTyped || like.is_local()) return take(1) == 1 ? like : IntegerKey(0);
  total = 0;  // It is no number, and one of those fails the whole sum.
  return like;
}

class CombineSink final : public Sink {
 public:
  CombineSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<CombineStep>()), context_(context), memory_(context), out_({}, context, next) {
    for (const CombineStep::Column& column : step_.columns) {
      states_.push_back({.out = out_.Fill(column.output)});
      width_ += column.input != kNoVar ? 1 : 0;
      key_count_ += column.role == Role::kKey ? 1 : 0;
    }
    ascending_ = key_count_ > 0;
    by_one_key_ = key_count_ == 1;
    several_.emplace(width_, context_);
    single_.emplace(context_);
  }

  bool Push(const Batch& batch) override {
    ascending_ = ascending_ && Ascends(batch);
    if (ascending_) return PassOn(batch);
    Scratch scratch;
    Columns buckets;  // The keys first.
    for (const CombineStep::Column& column : step_.columns) {
      if (column.input != kNoVar)
        buckets.insert(column.role == Role::kKey ? buckets.begin() : buckets.end(),
                       Buckets(column, batch, scratch));
    }
    if (by_one_key_ && !AreUsual(buckets, batch.size)) {
      by_one_key_ = false;
      if (!Emit()) return false;
    }
    auto* groups = scratch.Array<uint32_t>(batch.size);
    if (!Number(buckets, batch.size, groups)) return false;
    for (size_t i = 0; i < states_.size(); ++i) Add(step_.columns[i], batch, groups, states_[i]);
    const size_t bytes = size() * states_.size() * 2 * sizeof(xsd::Int128);
    if (!memory_.Resize(bytes)) return false;
    return (size() < kMostGroups && bytes < context_.memory_limit() / 64) || Emit();
  }

  bool Flush() override {
    const bool wanted = Emit();
    return out_.Flush() && wanted;
  }

 private:
  // One column, for all groups.
  struct State {
    std::vector<Key> keys;
    std::vector<xsd::Int128> totals;  // For kSum.
    Key* out = nullptr;
  };

  size_t size() const { return groups_; }

  // Whether each row's keys come after those of the row before, the last key column first. Then no rows
  // merge. That is how a scan gives them, or a step that follows numbered inputs.
  bool Ascends(const Batch& batch) {
    Columns keys;
    for (const CombineStep::Column& column : step_.columns) {
      if (column.role == Role::kKey) keys.insert(keys.begin(), batch.column(column.input));
    }
    KeyList first;
    for (const Key* column : keys) first.push_back(column[0]);
    if (!(last_ < first)) return false;
    for (size_t row = 1; row < batch.size; ++row) {
      size_t at = 0;
      while (at + 1 < keys.size() && keys[at][row - 1] == keys[at][row]) ++at;
      if (keys[at][row - 1].bits >= keys[at][row].bits) return false;
    }
    last_.clear();
    for (const Key* column : keys) last_.push_back(column[batch.size - 1]);
    return true;
  }

  bool PassOn(const Batch& batch) {
    for (size_t i = 0; i < states_.size(); ++i) {
      const VarId input = step_.columns[i].input;
      if (input == kNoVar) std::fill_n(states_[i].out, batch.size, IntegerKey(1));
      if (input != kNoVar) std::copy_n(batch.column(input), batch.size, states_[i].out);
    }
    return out_.Push({batch.size});
  }

  // Whether each column but the first has had one bucket all along, as counts have.
  bool AreUsual(const Columns& buckets, size_t rows) {
    for (size_t i = 1; i < buckets.size(); ++i) {
      if (usual_.size() < i) usual_.push_back(buckets[i][0]);
      if (std::count(buckets[i], buckets[i] + rows, usual_[i - 1]) != static_cast<ptrdiff_t>(rows))
        return false;
    }
    return true;
  }

  const Key* Buckets(const CombineStep::Column& column, const Batch& batch, Scratch& scratch) const {
    const Key* keys = batch.column(column.input);
    if (column.role == Role::kKey) return keys;
    Key* buckets = scratch.Array<Key>(batch.size);
    std::transform(keys, keys + batch.size, buckets, [&](Key key) {
      if (column.role == Role::kAny) return BooleanKey(key.is_bound());
      return column.role == Role::kSum ? BucketOfSum(key) : FirstComparable(key, step_.order);
    });
    return buckets;
  }

  bool Number(const Columns& buckets, size_t rows, uint32_t* groups) {
    const bool all_same = std::all_of(buckets.begin(), buckets.end(), [&](const Key* keys) {
      return std::all_of(keys, keys + rows, [first = keys[0]](Key key) { return key == first; });
    });
    const size_t numbered = all_same ? 1 : rows;
    if (!(by_one_key_ ? single_->Insert({buckets[0], numbered}, groups)
                      : several_->Insert(buckets.data(), numbered, groups))) {
      return false;
    }
    if (all_same) std::fill_n(groups, rows, uint32_t{groups[0]});
    groups_ = by_one_key_ ? single_->keys().size() : several_->size();
    return true;
  }

  void Add(const CombineStep::Column& column, const Batch& batch, const uint32_t* groups,
           State& state) const {
    if (column.role == Role::kSum) state.totals.resize(size());
    if (column.input == kNoVar) {
      state.keys.resize(size(), IntegerKey(0));
      for (size_t row = 0; row < batch.size; ++row) ++state.totals[groups[row]];
      return;
    }
    const Key* keys = batch.column(column.input);
    state.keys.resize(size(), column.role == Role::kMin ? Key{~uint64_t{0}} : kUnbound);
    for (size_t row = 0; row < batch.size; ++row) {
      Key& held = state.keys[groups[row]];
      held = column.role == Role::kMin ? std::min(held, keys[row]) : std::max(held, keys[row]);
    }
    if (column.role != Role::kSum) return;
    for (size_t row = 0; row < batch.size; ++row) state.totals[groups[row]] += Summand(keys[row]);
  }

  // Writes a row of a group. Returns whether its totals need another.
  bool Write(size_t group, size_t row) {
    bool more = false;
    for (State& state : states_) {
      const bool sum = !state.totals.empty();
      state.out[row] = sum ? TakeFrom(state.totals[group], state.keys[group]) : state.keys[group];
      more = more || (sum && state.totals[group] != 0);
    }
    return more;
  }

  // Gives all groups, and forgets them.
  bool Emit() {
    bool wanted = true;
    for (size_t group = 0; wanted && group < size();) {
      size_t rows = 0;
      while (rows < kBatchRows && group < size()) group += Write(group, rows++) ? 0 : 1;
      wanted = out_.Push({rows});
    }
    for (State& state : states_) state = {.out = state.out};
    several_.emplace(width_, context_);
    single_.emplace(context_);
    groups_ = 0;
    return memory_.Resize(0) && wanted;
  }

  const CombineStep& step_;
  QueryContext& context_;
  Reservation memory_;
  OutputBatch out_;
  std::vector<State> states_;
  size_t width_ = 0;                  // The columns that have buckets.
  std::optional<KeyNumbers> single_;  // The groups, while `by_one_key_`.
  std::optional<RowSet> several_;     // The groups otherwise.
  size_t groups_ = 0;
  size_t key_count_ = 0;
  bool ascending_ = false;
  KeyList last_;             // The keys of the last row, while they ascend.
  bool by_one_key_ = false;  // Whether the one key column alone tells the groups apart.
  KeyList usual_;
};

}  // namespace

std::unique_ptr<Operator> MakeCombine(const Step& step, QueryContext& context) {
  return std::make_unique<StatelessOperator<CombineSink>>(step, context);
}

}  // namespace diplo
