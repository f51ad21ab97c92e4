// The operators that may succeed although an argument is an error, and the tests of a term's kind.
#include <algorithm>
#include <utility>

#include "common/expr/node.h"

namespace diplo {
namespace {

// || and &&. Each argument sees only the rows that the ones before it left open.
class JunctionNode final : public Predicate {
 public:
  JunctionNode(Truth decisive, std::vector<NodePtr> arguments)
      : decisive_(decisive), arguments_(std::move(arguments)) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    const Truth decisive = decisive_;
    arguments_[0]->Test(frame, rows, out);
    Scratch scratch;
    Subset open(rows, scratch);
    for (size_t i = 0; i < rows.size(); ++i) open.AddIf(out[i] != decisive, i);
    auto* truths = scratch.Array<Truth>(open.size());
    for (size_t next = 1; next < arguments_.size() && open.size() > 0 && frame.WorksOn(open.size()); ++next) {
      arguments_[next]->Test(frame, open.rows(), truths);
      open.Narrow([&](size_t i) {
        Truth& truth = out[open.place(i)];
        const Truth weakest = std::max(truth, truths[i]);
        truth = truths[i] == decisive ? decisive : weakest;
        return truths[i] != decisive;
      });
    }
  }

 private:
  const Truth decisive_;
  const std::vector<NodePtr> arguments_;
};

class NotNode final : public Predicate {
 public:
  explicit NotNode(NodePtr argument) : argument_(std::move(argument)) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    argument_->Test(frame, rows, out);
    for (size_t i = 0; i < rows.size(); ++i) out[i] = Not(out[i]);
  }

 private:
  const NodePtr argument_;
};

class IfNode final : public Node {
 public:
  explicit IfNode(std::vector<NodePtr> arguments) : arguments_(std::move(arguments)) {}

  void Evaluate(BatchFrame& frame, Rows rows, Value* out) override {
    Scratch scratch;
    auto* truths = scratch.Array<Truth>(rows.size());
    arguments_[0]->Test(frame, rows, truths);
    for (size_t i = 0; i < rows.size(); ++i) {
      if (!IsDecided(truths[i])) out[i] = truths[i] == Truth::kError ? Value::Error() : Value::Unknown();
    }
    for (const bool branch : {true, false}) {
      Subset chosen(rows, scratch);
      for (size_t i = 0; i < rows.size(); ++i) chosen.AddIf(truths[i] == TruthOf(branch), i);
      const Operand values(*arguments_[branch ? 1 : 2], frame, chosen.rows(), scratch);
      for (size_t i = 0; i < chosen.size(); ++i) out[chosen.place(i)] = values[i];
    }
  }

 private:
  const std::vector<NodePtr> arguments_;
};

class CoalesceNode final : public Node {
 public:
  explicit CoalesceNode(std::vector<NodePtr> arguments) : arguments_(std::move(arguments)) {}

  void Evaluate(BatchFrame& frame, Rows rows, Value* out) override {
    std::fill_n(out, rows.size(), Value::Error());
    Scratch scratch;
    Subset open(rows, scratch);
    open.AddAll();
    for (const NodePtr& argument : arguments_) {
      if (!frame.WorksOn(open.size())) return;
      Scratch inner;
      const Operand values(*argument, frame, open.rows(), inner);
      open.Narrow([&](size_t i) { return (out[open.place(i)] = values[i]).type == ValueType::kError; });
    }
  }

  const Key* Keys(BatchFrame& frame, Rows rows, Key* buffer) override {
    std::fill_n(buffer, rows.size(), kUnbound);
    Scratch scratch;
    Key* next = scratch.Array<Key>(rows.size());
    for (const NodePtr& argument : arguments_) {
      if (!frame.WorksOn(rows.size())) break;
      const Key* keys = argument->Keys(frame, rows, next);
      for (size_t i = 0; i < rows.size(); ++i) {
        if (!buffer[i].is_bound()) buffer[i] = keys != nullptr ? keys[i] : kNoKey;
      }
    }
    return buffer;
  }

 private:
  const std::vector<NodePtr> arguments_;
};

class BoundNode final : public Predicate {
 public:
  explicit BoundNode(VarId variable) : variable_(variable) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    Scratch scratch;
    const Key* keys = frame.Keys(variable_, rows, scratch.Array<Key>(rows.size()));
    for (size_t i = 0; i < rows.size(); ++i) out[i] = TruthOf(keys[i].is_bound());
  }

 private:
  const VarId variable_;
};

// isIRI, isBlank, isLiteral and isNumeric; and BOUND of what a rewrite has put in the place of its variable.
class KindNode final : public Predicate {
 public:
  KindNode(Op op, NodePtr argument) : op_(op), argument_(std::move(argument)) {}

  void Test(BatchFrame& frame, Rows rows, Truth* out) override {
    Scratch scratch;
    Subset rest(rows, scratch);
    if (const Key* keys = argument_->Keys(frame, rows, scratch.Array<Key>(rows.size()))) {
      Truth by_tag[16];
      for (int tag = 0; tag < 16; ++tag) by_tag[tag] = OfTag(static_cast<KeyTag>(tag));
      for (size_t i = 0; i < rows.size(); ++i) {
        out[i] = keys[i] == kNoKey ? Truth::kUnknown : by_tag[static_cast<int>(keys[i].tag())];
        if (out[i] == Truth::kUnknown) rest.AddIf(true, i);
      }
    } else {
      rest.AddAll();
    }
    const Operand values(*argument_, frame, rest.rows(), scratch);
    for (size_t i = 0; i < rest.size(); ++i) out[rest.place(i)] = OfType(values[i].type);
  }

 private:
  Truth OfType(ValueType type) const {
    if (type == ValueType::kUnknown) return Truth::kUnknown;
    if (op_ == Op::kBound) return TruthOf(type != ValueType::kError);
    if (type == ValueType::kError) return Truth::kError;
    if (op_ == Op::kIsLiteral) return TruthOf(IsLiteral(type));
    if (op_ == Op::kIsNumeric) return TruthOf(type == ValueType::kNumber);
    return TruthOf(type == (op_ == Op::kIsIri ? ValueType::kIri : ValueType::kBlank));
  }

  Truth OfTag(KeyTag tag) const {
    if (tag == KeyTag::kSpecial) return OfType(ValueType::kError);
    if (tag == KeyTag::kLocal || (tag == KeyTag::kTyped && op_ == Op::kIsNumeric)) return Truth::kUnknown;
    if (tag == KeyTag::kInteger || tag == KeyTag::kDecimal) return OfType(ValueType::kNumber);
    return OfType(tag == KeyTag::kBlank ? ValueType::kBlank
                  : tag == KeyTag::kIri ? ValueType::kIri
                                        : ValueType::kOpaque);
  }

  const Op op_;
  const NodePtr argument_;
};

}  // namespace

NodePtr MakeLogic(const Expression& expression, std::vector<NodePtr> arguments) {
  switch (expression.op) {
    case Op::kOr:
    case Op::kAnd:
      return std::make_unique<JunctionNode>(TruthOf(expression.op == Op::kOr), std::move(arguments));
    case Op::kNot:
      return std::make_unique<NotNode>(std::move(arguments[0]));
    case Op::kIf:
      return std::make_unique<IfNode>(std::move(arguments));
    case Op::kCoalesce:
      return std::make_unique<CoalesceNode>(std::move(arguments));
    default:
      if (expression.op == Op::kBound && expression.arguments[0].op == Op::kVariable) {
        return std::make_unique<BoundNode>(expression.arguments[0].index);
      }
      return std::make_unique<KindNode>(expression.op, std::move(arguments[0]));
  }
}

}  // namespace diplo
