// How terms compare: by value, and by key where that says the same.
#pragma once

#include <compare>
#include <cstdint>
#include <string_view>

#include "common/expr/value.h"
#include "common/model/expression.h"
#include "common/model/key.h"

namespace diplo {

constexpr bool IsComparison(Op op) { return op >= Op::kEqual && op <= Op::kGreaterOrEqual; }
constexpr bool IsEquality(Op op) { return op == Op::kEqual || op == Op::kNotEqual; }

// Applies one of the six comparison operators.
Truth CompareValues(Op op, const Value& a, const Value& b);

Truth SameTerm(const Value& a, const Value& b);

// The order of ORDER BY. It is a strict weak order on any mix of values.
std::weak_ordering OrderValues(const Value& a, const Value& b);

// For language tags, which are ASCII.
bool EqualIgnoringCase(std::string_view a, std::string_view b);

// What it takes to compare two terms, given only their tags.
enum class PairRule : uint8_t {
  kByKey,    // They are equal just when their keys are.
  kByValue,  // Both are inline.
  kByText,
  kError,
};

constexpr PairRule RuleFor(Op op, KeyTag a, KeyTag b) {
  const auto either = [&](KeyTag tag) { return a == tag || b == tag; };
  const PairRule unrelated = IsEquality(op) ? PairRule::kByKey : PairRule::kError;
  if (either(KeyTag::kSpecial)) return PairRule::kError;
  if (either(KeyTag::kBlank) || either(KeyTag::kIri)) return unrelated;
  if (either(KeyTag::kTyped) || either(KeyTag::kLocal)) return PairRule::kByText;
  if (IsInline(a) && IsInline(b)) return PairRule::kByValue;
  if (a != b) return unrelated;
  if (a == KeyTag::kString) return IsEquality(op) ? PairRule::kByKey : PairRule::kByText;
  return IsEquality(op) ? PairRule::kByText : PairRule::kError;
}

// The tag to give RuleFor for a constant. A local key does not tell its term's kind, but the constant does.
inline KeyTag TagOfConstant(const Expression& constant) {
  return constant.key.is_inline() ? constant.key.tag() : StoredTagOf(constant.term.kind);
}

// Whether the list of an IN is all IRIs, all strings or all inline integers, and so can be searched by key.
bool IsKeyList(const Expression& in);

}  // namespace diplo
