// An expression is compiled to a tree of nodes, each of which works on many rows in one call.
#pragma once

#include <memory>
#include <vector>

#include "common/expr/batch_frame.h"
#include "common/expr/value.h"
#include "common/model/expression.h"

namespace diplo {

// Node::Keys gives this for a row whose key it cannot tell. Node::Evaluate must be asked about that row.
inline constexpr Key kNoKey = Key::Of(KeyTag::kSpecial, Key::kPayloadMask);

// Results are dense: `out[i]` belongs to `rows[i]`.
class Node {
 public:
  virtual ~Node() = default;

  virtual void Evaluate(BatchFrame& frame, Rows rows, Value* out) = 0;

  // The effective boolean values.
  virtual void Test(BatchFrame& frame, Rows rows, Truth* out);

  // The keys of the values, or kUnbound for an error. Needs a TermSource.
  virtual void Encode(BatchFrame& frame, Rows rows, Key* out);

  // The keys that can be had without text, in `buffer` or elsewhere. Null if this node never has any.
  virtual const Key* Keys(BatchFrame& /*frame*/, Rows /*rows*/, Key* /*buffer*/) { return nullptr; }

  // The value of all rows, if that is known in advance.
  virtual const Value* constant() const { return nullptr; }
};

// A node whose values are booleans.
class Predicate : public Node {
 public:
  void Evaluate(BatchFrame& frame, Rows rows, Value* out) final;
  void Test(BatchFrame& frame, Rows rows, Truth* out) override = 0;
};

using NodePtr = std::unique_ptr<Node>;

// The values of one argument. A constant is held once.
class Operand {
 public:
  Operand(Node& node, BatchFrame& frame, Rows rows, Scratch& scratch);

  const Value& operator[](size_t i) const { return values_[i & mask_]; }

 private:
  const Value* values_;
  size_t mask_ = 0;
};

// A subset of some rows. It remembers each row's *place* among all of them, so that results can be written
// back there.
class Subset {
 public:
  Subset(Rows all, Scratch& scratch)
      : all_(all), places_(scratch.Array<uint32_t>(all.size())), rows_(scratch.Array<uint32_t>(all.size())) {}

  // Adds `all[place]` if `wanted`. Places must ascend.
  void AddIf(bool wanted, size_t place) {
    places_[size_] = static_cast<uint32_t>(place);
    rows_[size_] = all_[place];
    size_ += wanted ? 1 : 0;
  }

  // Keeps the rows for which `keep(i)` holds, where `i` counts through the subset as it was.
  template <typename Keep>
  void Narrow(Keep keep) {
    const size_t before = std::exchange(size_, 0);
    for (size_t i = 0; i < before; ++i) AddIf(keep(i), places_[i]);
  }

  void AddAll() {
    for (size_t place = 0; place < all_.size(); ++place) AddIf(true, place);
  }

  size_t size() const { return size_; }
  Rows rows() const { return {rows_, size_}; }
  uint32_t place(size_t i) const { return places_[i]; }

 private:
  const Rows all_;
  uint32_t* const places_;
  uint32_t* const rows_;
  size_t size_ = 0;
};

// In the factories below, `arguments` are the compiled arguments of `expression`, which outlives the node.

// leaf_nodes.cc
NodePtr MakeVariable(VarId variable, BatchFrame& frame);
NodePtr MakeConstant(const Expression& expression);
// Evaluates a node that reads no variable, and gives its value as a constant.
NodePtr Fold(NodePtr node, BatchFrame& frame);

// logic_nodes.cc: ||, &&, !, IF, COALESCE, BOUND and the tests of a term's kind.
NodePtr MakeLogic(const Expression& expression, std::vector<NodePtr> arguments);

// comparison_nodes.cc: the six operators, sameTerm, IN and NOT IN.
NodePtr MakeComparison(const Expression& expression, std::vector<NodePtr> arguments);

// match_nodes.cc: CONTAINS, STRSTARTS, STRENDS and REGEX of a variable and constants. Null for other shapes.
NodePtr MakeTextMatch(const Expression& expression, const std::vector<NodePtr>& arguments, BatchFrame& frame);

// function_node.cc: arithmetic, and every function that is an error when an argument is.
NodePtr MakeFunction(const Expression& expression, std::vector<NodePtr> arguments);

// per_key_node.cc: runs `node`, which depends on `variable` alone, once for each distinct key of a batch.
NodePtr MakePerKey(VarId variable, NodePtr node);

}  // namespace diplo
