// Evaluates the arguments of a function, and hands them to its kernel.
#include <algorithm>
#include <utility>

#include "common/expr/analysis.h"
#include "common/expr/functions/function.h"

namespace diplo {
namespace {

constexpr size_t kMostOperands = size_t{1} << 16;
constexpr size_t kFewArguments = 4;

Kernel FindKernel(Op op) {
  if (op == Op::kCall) return CastKernel;
  for (const auto find : {FindNumericKernel, FindStringKernel, FindTermKernel}) {
    if (const Kernel kernel = find(op)) return kernel;
  }
  return FindDateKernel(op);
}

// `apply` works like __builtin_add_overflow.
template <typename Apply>
void CombineIntegers(const Key* left, const Key* right, std::span<Key> out, Apply apply) {
  for (size_t i = 0; i < out.size(); ++i) {
    int64_t result = 0;
    const bool exact = left[i].tag() == KeyTag::kInteger && right[i].tag() == KeyTag::kInteger &&
                       !apply(IntegerOf(left[i]), IntegerOf(right[i]), &result) && FitsIntegerKey(result);
    out[i] = exact ? IntegerKey(result) : kNoKey;
  }
}

class FunctionNode final : public Node {
 public:
  FunctionNode(const Expression& expression, std::vector<NodePtr> arguments)
      : expression_(expression),
        kernel_(FindKernel(expression.op)),
        target_(expression.op == Op::kCall ? xsd::FindDatatype(expression.term.text) : nullptr),
        arguments_(std::move(arguments)) {}

  void Evaluate(BatchFrame& frame, Rows rows, Value* out) override {
    if (!frame.has_text() && NeedsMaster(expression_.op)) {
      std::fill_n(out, rows.size(), Value::Unknown());
      return;
    }
    // The values of all arguments are held at once.
    if (const size_t half = rows.size() / 2; half > 0 && arguments_.size() * rows.size() > kMostOperands) {
      Evaluate(frame, rows.first(half), out);
      return Evaluate(frame, rows.subspan(half), out + half);
    }
    if (arguments_.size() > kFewArguments && !frame.WorksOn(arguments_.size() * rows.size())) {
      std::fill_n(out, rows.size(), Value::Error());
      return;
    }
    Scratch scratch;
    auto* operands = scratch.Array<Operand>(arguments_.size());
    for (size_t i = 0; i < arguments_.size(); ++i)
      new (operands + i) Operand(*arguments_[i], frame, rows, scratch);
    Call call{frame, expression_, target_, regex_, rows, {operands, arguments_.size()}};
    kernel_(call, out);
  }

  const Key* Keys(BatchFrame& frame, Rows rows, Key* buffer) override {
    const Op op = expression_.op;
    if (op != Op::kAdd && op != Op::kSubtract && op != Op::kMultiply) return nullptr;
    const Key* left = arguments_[0]->Keys(frame, rows, buffer);
    if (left == nullptr) return nullptr;
    Scratch scratch;
    const Key* right = arguments_[1]->Keys(frame, rows, scratch.Array<Key>(rows.size()));
    if (right == nullptr) return nullptr;
    const std::span out(buffer, rows.size());
    if (op == Op::kAdd) {
      CombineIntegers(left, right, out,
                      [](auto a, auto b, auto* c) { return __builtin_add_overflow(a, b, c); });
    } else if (op == Op::kSubtract) {
      CombineIntegers(left, right, out,
                      [](auto a, auto b, auto* c) { return __builtin_sub_overflow(a, b, c); });
    } else {
      CombineIntegers(left, right, out,
                      [](auto a, auto b, auto* c) { return __builtin_mul_overflow(a, b, c); });
    }
    return buffer;
  }

 private:
  const Expression& expression_;
  const Kernel kernel_;
  const xsd::Datatype* const target_;
  const std::vector<NodePtr> arguments_;
  RecentRegex regex_;
};

}  // namespace

NodePtr MakeFunction(const Expression& expression, std::vector<NodePtr> arguments) {
  return std::make_unique<FunctionNode>(expression, std::move(arguments));
}

}  // namespace diplo
