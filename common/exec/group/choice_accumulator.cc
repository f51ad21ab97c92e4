// MIN, MAX and SAMPLE, which choose one of the terms of a group and give it unchanged.
//
// MIN and MAX follow ORDER BY, in which an error or an unbound variable comes first. SAMPLE prefers any term.
#include <optional>
#include <vector>

#include "common/exec/column_expression.h"
#include "common/exec/group/accumulator.h"
#include "common/exec/sort/term_order.h"
#include "common/expr/arena.h"
#include "common/expr/compare.h"

namespace diplo {
namespace {

bool Prefers(AggregateOp op, std::weak_ordering challenger) {
  return op == AggregateOp::kMin ? challenger < 0 : challenger > 0;
}

// For a variable: holds keys, and reads text only where the keys do not tell.
class KeyChoice final : public Accumulator {
 public:
  KeyChoice(const Aggregate& aggregate, QueryContext& context)
      : op_(aggregate.op), variable_(aggregate.argument->index), context_(context), memory_(context) {}

  bool Grow(size_t groups) override {
    chosen_.resize(groups, kEmpty);
    return memory_.Resize(chosen_.capacity() * (sizeof(Key) + sizeof(const Value*)));
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    return Offer(batch.column(variable_), {groups.numbers, batch.size});
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    const std::vector<Key>& keys = static_cast<KeyChoice&>(other).chosen_;
    for (size_t first = 0; first < groups.size(); first += kBatchRows) {
      if (!Offer(&keys[first], groups.subspan(first, std::min(kBatchRows, groups.size() - first))))
        return false;
    }
    return true;
  }

  bool Finish(size_t first, std::span<Key> results) override {
    for (size_t i = 0; i < results.size(); ++i)
      results[i] = chosen_[first + i] == kEmpty ? kUnbound : chosen_[first + i];
    return true;
  }

 private:
  static constexpr Key kEmpty = Key::Of(KeyTag::kSpecial, Key::kPayloadMask);

  bool Offer(const Key* keys, std::span<const uint32_t> groups) {
    Key open_keys[kBatchRows];
    uint32_t open_groups[kBatchRows];
    size_t open = 0;
    for (size_t i = 0; i < groups.size(); ++i) {
      const Key key = keys[i];
      Key& chosen = chosen_[groups[i]];
      if (key == chosen || key == kEmpty) continue;
      if (chosen == kEmpty) {
        chosen = key;
      } else if (!key.is_bound() || !chosen.is_bound()) {
        if (key.is_bound() != (op_ == AggregateOp::kMin)) chosen = key;
      } else if (op_ != AggregateOp::kSample) {
        if (!range_.Holds(chosen)) range_ = OrderedRange::Around(chosen, *context_.environment().terms);
        if (range_.Holds(key) && range_.Holds(chosen)) {
          if (Prefers(op_, key <=> chosen)) chosen = key;
        } else {
          open_keys[open] = key;
          open_groups[open++] = groups[i];
        }
      }
    }
    return open == 0 || OfferValues({open_keys, open}, open_groups);
  }

  bool OfferValues(std::span<const Key> keys, const uint32_t* groups) {
    Scratch scratch;
    Key* held_keys = scratch.Array<Key>(keys.size());
    for (size_t i = 0; i < keys.size(); ++i) held_keys[i] = chosen_[groups[i]];
    auto* offered = scratch.Array<Value>(keys.size());
    auto* held = scratch.Array<Value>(keys.size());
    TermSource& terms = *context_.environment().terms;
    if (!context_.Check(LoadValues(terms, keys, offered)) ||
        !context_.Check(LoadValues(terms, {held_keys, keys.size()}, held))) {
      return false;
    }
    values_.resize(chosen_.size());
    for (size_t i = 0; i < keys.size(); ++i) values_[groups[i]] = &held[i];
    for (size_t i = 0; i < keys.size(); ++i) {
      if (!Prefers(op_, OrderValues(offered[i], *values_[groups[i]]))) continue;
      values_[groups[i]] = &offered[i];
      chosen_[groups[i]] = keys[i];
    }
    return true;
  }

  const AggregateOp op_;
  const VarId variable_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<Key> chosen_;
  OrderedRange range_;                // The last one that was needed.
  std::vector<const Value*> values_;  // Of `chosen_`, during OfferValues only.
};

// For any other expression: holds values, so that only the winners need a key.
class ValueChoice final : public Accumulator {
 public:
  ValueChoice(const Aggregate& aggregate, QueryContext& context)
      : op_(aggregate.op), argument_(*aggregate.argument, context), context_(context), memory_(context) {}

  bool Grow(size_t groups) override {
    chosen_.resize(groups);
    return Account();
  }

  bool Add(const Batch& batch, RowGroups groups) override {
    Scratch scratch;
    auto* values = scratch.Array<Value>(batch.size);
    if (!argument_.Evaluate(batch, values)) return false;
    for (size_t row = 0; row < batch.size; ++row) {
      const size_t before = text_bytes_;
      Offer(values[row], chosen_[groups[row]]);
      if (text_bytes_ > before + kLongText && !Account()) return false;
    }
    return Account();
  }

  bool Merge(Accumulator& other, std::span<const uint32_t> groups) override {
    for (size_t i = 0; i < groups.size(); ++i) {
      const Choice& theirs = static_cast<ValueChoice&>(other).chosen_[i];
      if (theirs.value) Offer(*theirs.value, chosen_[groups[i]]);
    }
    return Account();
  }

  bool Finish(size_t first, std::span<Key> results) override {
    for (size_t i = 0; i < results.size(); ++i) {
      const auto key =
          EncodeValue(chosen_[first + i].value.value_or(Value::Error()), *context_.environment().terms);
      if (!context_.Check(key.status())) return false;
      results[i] = *key;
    }
    return true;
  }

 private:
  static constexpr size_t kLongText = 1024;

  struct Choice {
    std::optional<Value> value;
    Arena text;
  };

  bool Account() { return memory_.Resize(chosen_.capacity() * sizeof(Choice) + text_bytes_); }

  void Offer(const Value& value, Choice& choice) {
    if (choice.value && !(op_ == AggregateOp::kSample ? !choice.value->is_term()
                                                      : Prefers(op_, OrderValues(value, *choice.value)))) {
      return;
    }
    text_bytes_ -= choice.text.capacity();
    choice.text.Rewind({});
    choice.value = CopyValue(value, [&](std::string_view text) { return choice.text.Copy(text); });
    text_bytes_ += choice.text.capacity();
  }

  const AggregateOp op_;
  ColumnExpression argument_;
  QueryContext& context_;
  Reservation memory_;
  std::vector<Choice> chosen_;
  size_t text_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Accumulator> MakeChoiceAccumulator(const Aggregate& aggregate, QueryContext& context) {
  if (aggregate.argument->op == Op::kVariable) return std::make_unique<KeyChoice>(aggregate, context);
  return std::make_unique<ValueChoice>(aggregate, context);
}

}  // namespace diplo
