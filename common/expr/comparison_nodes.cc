// Comparisons. Each first decides what it can from keys, and evaluates only the rows that remain.
#include <algorithm>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "common/expr/compare.h"
#include "common/expr/node.h"
#include "common/model/inline_key.h"

namespace diplo {
namespace {

// The rows whose truth is still kUnknown.
Subset UndecidedRows(Rows rows, const Truth* truths, Scratch& scratch) {
  Subset rest(rows, scratch);
  const auto* bytes = reinterpret_cast<const char*>(truths);
  size_t i = std::string_view(bytes, rows.size()).find(static_cast<char>(Truth::kUnknown));
  for (; i < rows.size(); ++i) rest.AddIf(truths[i] == Truth::kUnknown, i);
  return rest;
}

// The operator that says the same of swapped operands.
Op Mirror(Op op) {
  if (op == Op::kLess || op == Op::kGreater) return op == Op::kLess ? Op::kGreater : Op::kLess;
  if (op == Op::kLessOrEqual) return Op::kGreaterOrEqual;
  return op == Op::kGreaterOrEqual ? Op::kLessOrEqual : op;
}

// Bit 0, 1 and 2 say whether `op` holds when the left side is less, equal and greater.
unsigned Outcomes(Op op) {
  constexpr unsigned kOutcomes[] = {0b010, 0b101, 0b001, 0b011, 0b100, 0b110};
  return kOutcomes[static_cast<int>(op) - static_cast<int>(Op::kEqual)];
}

Truth Outcome(unsigned outcomes, uint64_t a, uint64_t b) {
  return static_cast<Truth>(outcomes >> ((a > b ? 1 : 0) + (a >= b ? 1 : 0)) & 1);
}

// Compares by keys alone, or gives kUnknown. `b_tag` may say more than the tag of `b`.
Truth CompareKeys(Op op, Key a, Key b, KeyTag b_tag) {
  if (a == kNoKey || b == kNoKey) return Truth::kUnknown;
  switch (RuleFor(op, a.tag(), b_tag)) {
    case PairRule::kByKey:
      return TruthOf((a == b) == (op == Op::kEqual));
    case PairRule::kError:
      return Truth::kError;
    case PairRule::kByText:
      return Truth::kUnknown;
    case PairRule::kByValue:
      break;
  }
  if (a.tag() != b_tag || (b_tag == KeyTag::kDate && InlineHasZone(a) != InlineHasZone(b)))
    return Truth::kUnknown;
  return Outcome(Outcomes(op), a.bits >> SpellingBits(b_tag), b.bits >> SpellingBits(b_tag));
}

class ComparisonNode final : public Predicate {
 public:
  // If one side is a constant, it is `right`. `right_tag` is that of TagOfConstant for a written one.
  ComparisonNode(Op op, NodePtr left, NodePtr right, std::optional<KeyTag> right_tag)
      : op_(op), left_(std::move(left)), right_(std::move(right)), right_tag_(right_tag) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    Scratch scratch;
    if (!TestKeys(frame, rows, out)) std::fill_n(out, rows.size(), Truth::kUnknown);
    const Subset rest = UndecidedRows(rows, out, scratch);
    if (rest.size() == 0) return;
    const Operand left(*left_, frame, rest.rows(), scratch);
    const Operand right(*right_, frame, rest.rows(), scratch);
    for (size_t i = 0; i < rest.size(); ++i) {
      out[rest.place(i)] =
          op_ == Op::kSameTerm ? SameTerm(left[i], right[i]) : CompareValues(op_, left[i], right[i]);
    }
  }

 private:
  bool TestKeys(BatchFrame& frame, Rows rows, Truth* out) {
    if (rows.empty()) return true;
    Scratch scratch;
    const Key* left = left_->Keys(frame, rows, scratch.Array<Key>(rows.size()));
    if (left == nullptr) return false;
    const Value* constant = right_->constant();
    if (constant != nullptr && constant->key.is_bound() && op_ != Op::kSameTerm) {
      TestAgainst(constant->key, {left, rows.size()}, out);
      return true;
    }
    const Key* right = right_->Keys(frame, rows, scratch.Array<Key>(rows.size()));
    if (right == nullptr) return false;
    op_ == Op::kSameTerm ? TestSameTerm({left, rows.size()}, right, out)
                         : TestPairs({left, rows.size()}, right, out);
    return true;
  }

  static void TestSameTerm(std::span<const Key> left, const Key* right, Truth* out) {
    for (size_t i = 0; i < left.size(); ++i) {
      out[i] = !left[i].is_bound() || !right[i].is_bound() ? Truth::kError
               : left[i] == kNoKey || right[i] == kNoKey   ? Truth::kUnknown
                                                           : TruthOf(left[i] == right[i]);
    }
  }

  void TestPairs(std::span<const Key> left, const Key* right, Truth* out) const {
    const Op op = op_;
    const unsigned outcomes = Outcomes(op);
    const KeyTag plain = IsEquality(op) && left[0].tag() == KeyTag::kIri ? KeyTag::kIri : KeyTag::kInteger;
    for (size_t i = 0; i < left.size(); ++i) {
      out[i] = left[i].tag() == plain && right[i].tag() == plain
                   ? Outcome(outcomes, left[i].bits, right[i].bits)
                   : CompareKeys(op, left[i], right[i], right[i].tag());
    }
  }

  // Takes the first key for a sample of the rest: those that are like it cost one comparison.
  void TestAgainst(Key constant, std::span<const Key> keys, Truth* out) const {
    const Op op = op_;
    const KeyTag tag = keys[0].tag();
    const KeyTag constant_tag = right_tag_.value_or(constant.tag());
    Key peer = constant;
    if (tag == KeyTag::kDecimal && constant_tag == KeyTag::kInteger) {
      peer = DecimalKey(IntegerOf(constant), 0).value_or(constant);
    }
    const PairRule rule = RuleFor(op, tag, constant_tag);
    const bool by_value = rule == PairRule::kByValue && tag == peer.tag();
    if (rule != PairRule::kByKey && !by_value) {
      for (size_t i = 0; i < keys.size(); ++i) out[i] = CompareKeys(op, keys[i], constant, constant_tag);
      return;
    }
    const unsigned outcomes = Outcomes(op);
    const int shift = by_value ? SpellingBits(tag) : 0;
    const bool any_zone = !by_value || tag != KeyTag::kDate;
    for (size_t i = 0; i < keys.size(); ++i) {
      const Key key = keys[i];
      out[i] = key.tag() == tag && (any_zone || InlineHasZone(key) == InlineHasZone(peer))
                   ? Outcome(outcomes, key.bits >> shift, peer.bits >> shift)
                   : CompareKeys(op, key, constant, constant_tag);
    }
  }

  const Op op_;
  const NodePtr left_;
  const NodePtr right_;
  const std::optional<KeyTag> right_tag_;
};

class InNode final : public Predicate {
 public:
  InNode(const Expression& expression, std::vector<NodePtr> arguments)
      : negated_(expression.op == Op::kNotIn), arguments_(std::move(arguments)) {
    const std::span<const Expression> list = std::span(expression.arguments).subspan(1);
    if (list.empty() || !IsKeyList(expression)) return;
    list_tag_ = TagOfConstant(list[0]);
    for (const Expression& item : list) list_keys_.insert(item.key);
  }

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    Scratch scratch;
    const Key* keys =
        list_keys_.empty() ? nullptr : arguments_[0]->Keys(frame, rows, scratch.Array<Key>(rows.size()));
    for (size_t i = 0; i < rows.size(); ++i) out[i] = keys != nullptr ? Find(keys[i]) : Truth::kUnknown;
    const Subset rest = UndecidedRows(rows, out, scratch);
    if (rest.size() > 0) TestValues(frame, rest, out);
    if (negated_) std::transform(out, out + rows.size(), out, Not);
  }

 private:
  Truth Find(Key key) const {
    if (!key.is_bound()) return Truth::kError;
    if (list_keys_.contains(key)) return Truth::kTrue;
    const bool decided =
        key.tag() == list_tag_ || RuleFor(Op::kEqual, key.tag(), list_tag_) == PairRule::kByKey;
    return decided ? Truth::kFalse : Truth::kUnknown;
  }

  void TestValues(BatchFrame& frame, const Subset& rest, Truth* out) {
    for (size_t i = 0; i < rest.size(); ++i) out[rest.place(i)] = Truth::kFalse;
    Scratch scratch;
    const Operand sought(*arguments_[0], frame, rest.rows(), scratch);
    for (size_t item = 1; item < arguments_.size() && frame.WorksOn(rest.size()); ++item) {
      Scratch inner;
      const Operand values(*arguments_[item], frame, rest.rows(), inner);
      for (size_t i = 0; i < rest.size(); ++i) {
        Truth& truth = out[rest.place(i)];
        if (truth == Truth::kTrue) continue;
        const Truth equal = CompareValues(Op::kEqual, sought[i], values[i]);
        truth = equal == Truth::kTrue ? equal : std::max(truth, equal);
      }
    }
  }

  const bool negated_;
  const std::vector<NodePtr> arguments_;
  // Set for a list that can be searched by key.
  KeyTag list_tag_ = KeyTag::kSpecial;
  absl::flat_hash_set<Key> list_keys_;
};

}  // namespace

NodePtr MakeComparison(const Expression& expression, std::vector<NodePtr> arguments) {
  if (expression.op == Op::kIn || expression.op == Op::kNotIn) {
    return std::make_unique<InNode>(expression, std::move(arguments));
  }
  const size_t right = arguments[0]->constant() != nullptr ? 0 : 1;
  const Expression& written = expression.arguments[right];
  return std::make_unique<ComparisonNode>(
      right == 0 ? Mirror(expression.op) : expression.op, std::move(arguments[1 - right]),
      std::move(arguments[right]),
      written.op == Op::kConstant ? std::optional(TagOfConstant(written)) : std::nullopt);
}

}  // namespace diplo
