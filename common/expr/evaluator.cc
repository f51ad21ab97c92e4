// Compiles an expression to nodes, and runs them.
#include "common/expr/evaluator.h"

#include <algorithm>
#include <utility>

#include "common/expr/analysis.h"
#include "common/expr/compare.h"
#include "common/expr/node.h"
#include "common/rdf/xsd/datatype.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// What a subexpression depends on.
struct Inputs {
  static constexpr VarId kMany = kNoVar - 1;  // Several variables, or chance.

  VarId variable = kNoVar;
  bool costly = false;  // It calls a function that does more than integer arithmetic.

  void Add(Inputs other) {
    if (other.variable != kNoVar)
      variable = variable == kNoVar || variable == other.variable ? other.variable : kMany;
    costly = costly || other.costly;
  }
};

struct Compiled {
  NodePtr node;
  Inputs inputs;
};

// For a subexpression whose parent depends on more than it does.
NodePtr OncePerKey(Compiled compiled) {
  const auto [variable, costly] = compiled.inputs;
  if (!costly || variable == kNoVar || variable == Inputs::kMany) return std::move(compiled.node);
  return MakePerKey(variable, std::move(compiled.node));
}

bool IsLogic(Op op) {
  return op == Op::kOr || op == Op::kAnd || op == Op::kNot ||
         (op >= Op::kBound && op <= Op::kIsNumeric && op != Op::kSameTerm);
}

NodePtr MakeNode(const Expression& expression, std::vector<NodePtr> arguments, BatchFrame& frame) {
  const Op op = expression.op;
  if (IsLogic(op)) return MakeLogic(expression, std::move(arguments));
  if (IsComparison(op) || op == Op::kSameTerm || op == Op::kIn || op == Op::kNotIn) {
    return MakeComparison(expression, std::move(arguments));
  }
  if (op == Op::kContains || op == Op::kStrStarts || op == Op::kStrEnds || op == Op::kRegex) {
    if (NodePtr node = MakeTextMatch(expression, arguments, frame)) return node;
  }
  return MakeFunction(expression, std::move(arguments));
}

Compiled Compile(const Expression& expression, BatchFrame& frame) {
  const Op op = expression.op;
  if (op == Op::kVariable) return {MakeVariable(expression.index, frame), {.variable = expression.index}};
  if (op == Op::kConstant) return {MakeConstant(expression)};
  if (op == Op::kExists || (op == Op::kCall && xsd::FindDatatype(expression.term.text) == nullptr)) {
    frame.Fail(op == Op::kCall ? CheckSupported(expression)
                               : absl::InternalError("an EXISTS was not planned"));
    return {MakeLogic({.op = Op::kCoalesce}, {})};
  }

  Inputs inputs{.variable = NeedsMaster(op) && op != Op::kNow ? Inputs::kMany : kNoVar,
                .costly = op == Op::kCall || op >= Op::kStr};
  absl::InlinedVector<Compiled, 3> compiled;
  for (const Expression& argument : expression.arguments) {
    inputs.Add(compiled.emplace_back(Compile(argument, frame)).inputs);
  }
  std::vector<NodePtr> arguments;
  arguments.reserve(compiled.size());
  for (Compiled& argument : compiled) {
    arguments.push_back(inputs.variable == Inputs::kMany ? OncePerKey(std::move(argument))
                                                         : std::move(argument.node));
  }
  NodePtr node = MakeNode(expression, std::move(arguments), frame);
  if (inputs.variable == kNoVar) return {Fold(std::move(node), frame)};
  return {std::move(node), inputs};
}

class TreeEvaluator final : public Evaluator {
 public:
  TreeEvaluator(const Expression& expression, Environment& environment)
      : frame_(environment), root_(OncePerKey(Compile(expression, frame_))) {}

  absl::StatusOr<size_t> Select(const Batch& batch, uint32_t* rows) override {
    const ReadGuard guard;
    frame_.Start(batch);
    const size_t size = batch.size;
    Truth truths[kBatchRows];
    root_->Test(frame_, FirstRows(size), truths);
    if (!frame_.status().ok()) return frame_.status();
    size_t kept = 0;
    for (uint32_t row = 0; row < size; ++row) {
      rows[kept] = row;
      kept += static_cast<size_t>(truths[row]) & 1;
    }
    return kept;
  }

  absl::Status Evaluate(const Batch& batch, Key* values) override {
    const ReadGuard guard;
    frame_.Start(batch);
    root_->Encode(frame_, FirstRows(batch.size), values);
    return frame_.status();
  }

  absl::Status EvaluateValues(const Batch& batch, Value* values) override {
    frame_.Start(batch);
    root_->Evaluate(frame_, FirstRows(batch.size), values);
    return frame_.status();
  }

 private:
  BatchFrame frame_;
  const NodePtr root_;
};

}  // namespace

std::unique_ptr<Evaluator> Evaluator::Create(const Expression& expression, Environment& environment) {
  return std::make_unique<TreeEvaluator>(expression, environment);
}

}  // namespace diplo
