#include "common/expr/compare.h"

#include <algorithm>
#include <string>
#include <tuple>

#include "absl/strings/ascii.h"

namespace diplo {
namespace {

bool HasNoKnownValue(const Value& value) {
  return value.type == ValueType::kIllTyped || value.type == ValueType::kOpaque;
}

Truth Holds(Op op, std::partial_ordering order) {
  switch (op) {
    case Op::kEqual:
      return TruthOf(order == 0);
    case Op::kNotEqual:
      return TruthOf(order != 0);
    case Op::kLess:
      return TruthOf(order < 0);
    case Op::kLessOrEqual:
      return TruthOf(order <= 0);
    case Op::kGreater:
      return TruthOf(order > 0);
    default:
      return TruthOf(order >= 0);
  }
}

// For two terms that have no order between them.
Truth EqualUnordered(const Value& a, const Value& b) {
  if (!a.is_literal() || !b.is_literal()) return TruthOf(a.type == b.type && a.text == b.text);
  if (a.type == ValueType::kLangString || b.type == ValueType::kLangString) {
    return TruthOf(a.type == b.type && a.text == b.text && EqualIgnoringCase(a.annotation, b.annotation));
  }
  if (!HasNoKnownValue(a) && !HasNoKnownValue(b)) return Truth::kFalse;
  return a.type == b.type && a.text == b.text && a.annotation == b.annotation ? Truth::kTrue : Truth::kError;
}

// For two values of which one is not a term.
Truth Undecided(const Value& a, const Value& b) {
  return a.type == ValueType::kError || b.type == ValueType::kError ? Truth::kError : Truth::kUnknown;
}

}  // namespace

Truth CompareValues(Op op, const Value& a, const Value& b) {
  if (!a.is_term() || !b.is_term()) return Undecided(a, b);
  if (a.type == b.type) {
    switch (a.type) {
      case ValueType::kNumber:
        return Holds(op, xsd::Compare(a.number, b.number));
      case ValueType::kString:
        return Holds(op, a.text <=> b.text);
      case ValueType::kBoolean:
        return Holds(op, a.boolean <=> b.boolean);
      case ValueType::kDateTime:
        return Holds(op, xsd::CompareInstants(a.date_time, b.date_time));
      case ValueType::kDate: {
        const auto order = xsd::CompareWithoutImplicitZone(a.date_time, b.date_time);
        return order == std::partial_ordering::unordered ? Truth::kError : Holds(op, order);
      }
      default:
        break;
    }
  }
  if (!IsEquality(op)) return Truth::kError;
  return op == Op::kEqual ? EqualUnordered(a, b) : Not(EqualUnordered(a, b));
}

Truth SameTerm(const Value& a, const Value& b) {
  if (!a.is_term() || !b.is_term()) return Undecided(a, b);
  if (a.type != b.type) return Truth::kFalse;
  thread_local std::string buffers[2];
  return TruthOf(TermOf(a, buffers[0]) == TermOf(b, buffers[1]));
}

std::weak_ordering OrderValues(const Value& a, const Value& b) {
  if (a.type != b.type && !(HasNoKnownValue(a) && HasNoKnownValue(b))) return a.type <=> b.type;
  switch (a.type) {
    case ValueType::kNumber:
      return xsd::Order(a.number, b.number);
    case ValueType::kBoolean:
      return a.boolean <=> b.boolean;
    case ValueType::kDate:
    case ValueType::kDateTime:
      return xsd::CompareInstants(a.date_time, b.date_time);
    default:
      return std::tie(a.annotation, a.text) <=> std::tie(b.annotation, b.text);
  }
}

bool IsKeyList(const Expression& in) {
  return std::all_of(in.arguments.begin() + 1, in.arguments.end(), [&](const Expression& item) {
    const KeyTag tag = TagOfConstant(item);
    return item.op == Op::kConstant && item.key.is_bound() && tag == TagOfConstant(in.arguments[1]) &&
           (tag == KeyTag::kIri || tag == KeyTag::kString || tag == KeyTag::kInteger);
  });
}

bool EqualIgnoringCase(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return absl::ascii_tolower(x) == absl::ascii_tolower(y); });
}

}  // namespace diplo
