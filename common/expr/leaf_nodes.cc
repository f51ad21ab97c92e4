// Variables and constants.
#include <algorithm>
#include <utility>

#include "common/expr/node.h"
#include "common/model/inline_key.h"

namespace diplo {
namespace {

class VariableNode final : public Node {
 public:
  VariableNode(VarId variable, size_t slot) : variable_(variable), slot_(slot) {}

  void Evaluate(BatchFrame& frame, Rows rows, Value* out) override {
    Scratch scratch;
    const Key* keys = Keys(frame, rows, scratch.Array<Key>(rows.size()));
    if (std::none_of(keys, keys + rows.size(), [](Key key) { return key.is_stored() || key.is_local(); })) {
      for (size_t i = 0; i < rows.size(); ++i) new (out + i) Value(ValueOfKey(keys[i], {}));
      return;
    }
    auto* terms = scratch.Array<TermView>(rows.size());
    frame.Decode(slot_, rows, keys, terms);
    for (size_t i = 0; i < rows.size(); ++i) {
      new (out + i) Value(i > 0 && keys[i] == keys[i - 1] ? out[i - 1] : ValueOfKey(keys[i], terms[i]));
    }
  }

  const Key* Keys(BatchFrame& frame, Rows rows, Key* buffer) override {
    return frame.Keys(variable_, rows, buffer);
  }

 private:
  const VarId variable_;
  const size_t slot_;
};

class ConstantNode final : public Node {
 public:
  explicit ConstantNode(const Expression& expression)
      : value_(expression.key.is_inline() ? ValueOfKey(expression.key, {})
                                          : ValueOfTerm(expression.term.view())) {
    value_.key = expression.key;
  }

  explicit ConstantNode(const Value& value)
      : value_(CopyValue(value, [this](std::string_view text) { return text_.Copy(text); })) {
    std::string buffer;
    if (value_.is_term() && !value_.key.is_bound()) {
      value_.key = InlineKey(TermOf(value_, buffer)).value_or(kUnbound);
    }
  }

  void Evaluate(BatchFrame& /*frame*/, Rows rows, Value* out) override {
    std::fill_n(out, rows.size(), value_);
  }

  const Key* Keys(BatchFrame& /*frame*/, Rows rows, Key* buffer) override {
    if (!value_.key.is_bound()) return nullptr;
    std::fill_n(buffer, rows.size(), value_.key);
    return buffer;
  }

  const Value* constant() const override { return &value_; }

 private:
  Arena text_;
  Value value_;
};

}  // namespace

NodePtr MakeVariable(VarId variable, BatchFrame& frame) {
  frame.AddReader(variable);
  return std::make_unique<VariableNode>(variable, frame.SlotOf(variable));
}

NodePtr MakeConstant(const Expression& expression) { return std::make_unique<ConstantNode>(expression); }

NodePtr Fold(NodePtr node, BatchFrame& frame) {
  Value value;
  node->Evaluate(frame, FirstRows(1), &value);
  return std::make_unique<ConstantNode>(value);
}

}  // namespace diplo
