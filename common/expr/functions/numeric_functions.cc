// Arithmetic, and the functions on numbers.
#include <optional>
#include <random>

#include "common/expr/functions/function.h"
#include "common/rdf/xsd/arithmetic.h"

namespace diplo {
namespace {

Value Result(const std::optional<xsd::Number>& number) {
  return number ? Value::Number(*number) : Value::Error();
}

template <auto Operation>
Value Binary(const Call& call) {
  if (call[0].type != ValueType::kNumber || call[1].type != ValueType::kNumber) return Value::Error();
  return Result(Operation(call[0].number, call[1].number));
}

template <auto Operation>
Value Unary(const Call& call) {
  return call[0].type == ValueType::kNumber ? Result(Operation(call[0].number)) : Value::Error();
}

xsd::Number Identity(const xsd::Number& number) { return number; }

template <xsd::Rounding Mode>
std::optional<xsd::Number> Round(const xsd::Number& number) {
  return xsd::Round(number, Mode);
}

Value Rand(const Call& /*call*/) {
  thread_local std::mt19937_64 generator(std::random_device{}());
  return Value::Number(xsd::Number::Double(static_cast<double>(generator() >> 11) * 0x1p-53));
}

}  // namespace

Kernel FindNumericKernel(Op op) {
  // clang-format off
  switch (op) {
    case Op::kAdd:      return ForEachRow<Binary<xsd::Add>>;
    case Op::kSubtract: return ForEachRow<Binary<xsd::Subtract>>;
    case Op::kMultiply: return ForEachRow<Binary<xsd::Multiply>>;
    case Op::kDivide:   return ForEachRow<Binary<xsd::Divide>>;
    case Op::kPlus:     return ForEachRow<Unary<Identity>>;
    case Op::kNegate:   return ForEachRow<Unary<xsd::Negate>>;
    case Op::kAbs:      return ForEachRow<Unary<xsd::Abs>>;
    case Op::kRound:    return ForEachRow<Unary<Round<xsd::Rounding::kHalfUp>>>;
    case Op::kCeil:     return ForEachRow<Unary<Round<xsd::Rounding::kCeiling>>>;
    case Op::kFloor:    return ForEachRow<Unary<Round<xsd::Rounding::kFloor>>>;
    case Op::kRand:     return ForEachRow<Rand>;
    default:            return nullptr;
  }
  // clang-format on
}

}  // namespace diplo
