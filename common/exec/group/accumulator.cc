// COUNT, SUM, AVG and GROUP_CONCAT.
#include "common/exec/group/accumulator.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "common/exec/column_expression.h"
#include "common/expr/arena.h"
#include "common/expr/value.h"
#include "common/rdf/xsd/arithmetic.h"

namespace diplo {
namespace {

bool Encode(const Value& value, QueryContext& context, Key& result) {
  const absl::StatusOr<Key> key = EncodeValue(value, *context.environment().terms);
  result = key.value_or(kUnbound);
  return context.Check(key.status());
}

class Count final : public Accumulator {
 public:
  Count(const Aggregate& aggregate, VarId weight, QueryContext& context)
      : weight_(weight), context_(context), memory_(context) {
    if (aggregate.argument) argument_.emplace(*aggregate.argument, context);
  }

  bool Grow(size_t groups) override {
    counts_.resize(groups);
    return memory_.Resize(counts_.capacity() * sizeof(uint64_t));
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    if (!argument_) return AddRows(batch, groups, [](size_t) { return true; });
    if (argument_->is_variable()) {
      return AddRows(batch, groups,
                     [keys = argument_->Column(batch)](size_t row) { return keys[row].is_bound(); });
    }
    Scratch scratch;
    auto* values = scratch.Array<Value>(batch.size);
    return argument_->Evaluate(batch, values) &&
           AddRows(batch, groups, [values](size_t row) { return values[row].is_term(); });
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    const std::vector<uint64_t>& counts = static_cast<Count&>(other).counts_;
    for (size_t i = 0; i < groups.size(); ++i) AddSaturating(counts[i], counts_[groups[i]]);
    return true;
  }

  bool Finish(size_t first, std::span<Key> results) override {
    for (size_t i = 0; i < results.size(); ++i) {
      if (counts_[first + i] >= kTooMany)
        return context_.Fail(absl::ResourceExhaustedError("a COUNT passes 2^59"));
      results[i] = IntegerKey(static_cast<int64_t>(counts_[first + i]));
    }
    return true;
  }

 private:
  static constexpr uint64_t kTooMany = kIntegerBias;

  static void AddSaturating(uint64_t more, uint64_t& count) { count = std::min(count + more, kTooMany); }

  template <typename Counted>
  bool AddRows(const Batch& batch, RowGroups groups, Counted counted) {
    const size_t size = batch.size;
    uint64_t* const counts = counts_.data();
    if (weight_ != kNoVar) {
      const Key* weights = batch.column(weight_);
      for (size_t row = 0; row < size; ++row) {
        if (counted(row)) AddSaturating(static_cast<uint64_t>(IntegerOf(weights[row])), counts[groups[row]]);
      }
    } else if (groups.all_same) {
      uint64_t total = 0;
      for (size_t row = 0; row < size; ++row) total += counted(row) ? 1 : 0;
      counts[groups[0]] += total;
    } else {
      for (size_t row = 0; row < size; ++row) counts[groups[row]] += counted(row) ? 1 : 0;
    }
    return true;
  }

  std::optional<ColumnExpression> argument_;
  const VarId weight_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<uint64_t> counts_;
};

// Exact and inexact numbers are summed apart, the latter in double precision, so that the order of the rows
// matters as little as possible.
class Sum final : public Accumulator {
 public:
  Sum(const Aggregate& aggregate, VarId weight, QueryContext& context)
      : average_(aggregate.op == AggregateOp::kAvg),
        weight_(weight),
        argument_(*aggregate.argument, context),
        context_(context),
        memory_(context) {}

  bool Grow(size_t groups) override {
    states_.resize(groups);
    return memory_.Resize(states_.capacity() * sizeof(State));
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    if (average_) CountRows(batch, groups);
    const Key* keys = argument_.is_variable() ? argument_.Column(batch) : kUnboundColumn;
    if (std::all_of(keys, keys + batch.size, [](Key key) { return key.tag() == KeyTag::kInteger; })) {
      for (size_t row = 0; row < batch.size; ++row) states_[groups[row]].integers += IntegerOf(keys[row]);
      return true;
    }
    Scratch scratch;
    auto* values = scratch.Array<Value>(batch.size);
    if (!argument_.Evaluate(batch, values)) return false;
    for (size_t row = 0; row < batch.size; ++row) {
      State& state = states_[groups[row]];
      if (values[row].type == ValueType::kNumber) {
        state.Add(values[row].number);
      } else {
        state.failed = true;
      }
    }
    return true;
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    for (size_t i = 0; i < groups.size(); ++i) {
      const State& from = static_cast<Sum&>(other).states_[i];
      State& state = states_[groups[i]];
      state.Add(from.exact);
      state.integers += from.integers;
      state.real += from.real;
      state.count += from.count;
      state.type = std::max(state.type, from.type);
      state.failed = state.failed || from.failed;
    }
    return true;
  }

  bool Finish(size_t first, std::span<Key> results) override {
    for (size_t i = 0; i < results.size(); ++i) {
      const auto result = Result(states_[first + i]);
      if (!Encode(result ? Value::Number(*result) : Value::Error(), context_, results[i])) return false;
    }
    return true;
  }

 private:
  struct State {
    xsd::Number exact = xsd::Number::Integer(0);
    xsd::Int128 integers = 0;  // Inline ones, of which it would take 2^67 to overflow.
    double real = 0;
    uint64_t count = 0;  // For AVG.
    xsd::NumberType type = xsd::NumberType::kInteger;
    bool failed = false;

    void Add(const xsd::Number& number) {
      type = std::max(type, number.type);
      if (!number.is_exact()) {
        real += number.real;
      } else if (const auto sum = xsd::Add(exact, number)) {
        exact = *sum;
      } else {
        failed = true;
      }
    }
  };

  void CountRows(const Batch& batch, RowGroups groups) {
    const Key* weights = weight_ != kNoVar ? batch.column(weight_) : nullptr;
    for (size_t row = 0; row < batch.size; ++row)
      states_[groups[row]].count += weights != nullptr ? static_cast<uint64_t>(IntegerOf(weights[row])) : 1;
  }

  std::optional<xsd::Number> Result(const State& state) const {
    auto total = state.failed ? std::nullopt : xsd::Add(state.exact, xsd::Number::Integer(state.integers));
    if (total && !xsd::IsExact(state.type)) total = xsd::Add(*total, xsd::Number::Double(state.real));
    if (total && average_ && state.count > 0) total = xsd::Divide(*total, xsd::Number::Integer(state.count));
    return total && state.type == xsd::NumberType::kFloat ? xsd::Convert(*total, state.type) : total;
  }

  const bool average_;
  const VarId weight_;
  ColumnExpression argument_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<State> states_;
};

class GroupConcat final : public Accumulator {
 public:
  GroupConcat(const Aggregate& aggregate, QueryContext& context)
      : separator_(aggregate.separator),
        argument_(*aggregate.argument, context),
        context_(context),
        memory_(context) {}

  bool Grow(size_t groups) override {
    states_.resize(groups);
    return Account();
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    Scratch scratch;
    auto* values = scratch.Array<Value>(batch.size);
    if (!argument_.Evaluate(batch, values)) return false;
    for (size_t row = 0; row < batch.size; ++row) {
      State& state = states_[groups[row]];
      state.failed = state.failed || !values[row].is_term() || values[row].type == ValueType::kBlank;
      if (!state.failed && !Append(TermOf(values[row], buffer_).text, state)) return false;
    }
    return true;
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    for (size_t i = 0; i < groups.size(); ++i) {
      const State& from = static_cast<GroupConcat&>(other).states_[i];
      State& state = states_[groups[i]];
      state.failed = state.failed || from.failed;
      if (from.started && !Append(from.text, state)) return false;
    }
    return true;
  }

  bool Finish(size_t first, std::span<Key> results) override {
    for (size_t i = 0; i < results.size(); ++i) {
      const State& state = states_[first + i];
      if (!Encode(state.failed ? Value::Error() : Value::String(state.text), context_, results[i]))
        return false;
    }
    return true;
  }

 private:
  struct State {
    std::string text;
    bool started = false;
    bool failed = false;
  };

  bool Account() { return memory_.Resize(states_.capacity() * sizeof(State) + text_bytes_); }

  bool Append(std::string_view text, State& state) {
    const size_t before = state.text.capacity();
    if (std::exchange(state.started, true)) state.text += separator_;
    state.text += text;
    text_bytes_ += state.text.capacity() - before;
    return state.text.capacity() == before || Account();
  }

  const std::string_view separator_;
  ColumnExpression argument_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<State> states_;
  size_t text_bytes_ = 0;
  std::string buffer_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeAccumulator(const Aggregate& aggregate, const GroupStep& step,
                                             QueryContext& context) {
  const AggregateOp op = aggregate.op;
  if (op == AggregateOp::kMin || op == AggregateOp::kMax || op == AggregateOp::kSample) {
    return MakeChoiceAccumulator(aggregate, context);
  }
  if (aggregate.distinct) return MakeDistinctAccumulator(aggregate, step, context);
  if (op == AggregateOp::kCount) return std::make_unique<Count>(aggregate, step.weight, context);
  if (op == AggregateOp::kGroupConcat) return std::make_unique<GroupConcat>(aggregate, context);
  return std::make_unique<Sum>(aggregate, step.weight, context);
}

}  // namespace diplo
