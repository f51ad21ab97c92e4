// What an expression computes for one row: a term with its meaning, or an error.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/expr/term_source.h"
#include "common/model/key.h"
#include "common/rdf/term.h"
#include "common/rdf/xsd/date_time.h"
#include "common/rdf/xsd/number.h"

namespace diplo {

// ORDER BY sorts types in this order, except that the last two mix.
enum class ValueType : uint8_t {
  kError,    // Or an unbound variable.
  kUnknown,  // Only text could tell, and there is no TermSource.
  kBlank,
  kIri,
  kNumber,
  kBoolean,
  kDate,
  kDateTime,
  kString,
  kLangString,
  kIllTyped,  // A number or boolean whose text is not valid.
  kOpaque,    // Any other typed literal.
};

// These two are in the innermost loops, so they use the order above.
constexpr bool IsTerm(ValueType type) { return type > ValueType::kUnknown; }
constexpr bool IsLiteral(ValueType type) { return type > ValueType::kIri; }

// A filter keeps a row whose lowest bit is set.
enum class Truth : uint8_t { kFalse = 0, kTrue = 1, kError = 2, kUnknown = 3 };

constexpr Truth TruthOf(bool value) { return static_cast<Truth>(value); }
constexpr bool IsDecided(Truth truth) { return truth == Truth::kFalse || truth == Truth::kTrue; }
constexpr Truth Not(Truth truth) { return IsDecided(truth) ? TruthOf(truth == Truth::kFalse) : truth; }

// Owns no text. A number, boolean or date that is inline or computed has no text and no annotation.
struct Value {
  ValueType type = ValueType::kError;
  Key key = kUnbound;  // If it is known.
  std::string_view text;
  std::string_view annotation;
  union {
    bool boolean = false;
    xsd::Number number;
    xsd::DateTime date_time;
  };

  static Value Error() { return {}; }
  static Value Unknown() { return {.type = ValueType::kUnknown}; }
  static Value Iri(std::string_view iri) { return {.type = ValueType::kIri, .text = iri}; }
  static Value Boolean(bool value) { return {.type = ValueType::kBoolean, .boolean = value}; }
  static Value Number(const xsd::Number& value) { return {.type = ValueType::kNumber, .number = value}; }
  static Value Integer(int64_t value) { return Number(xsd::Number::Integer(value)); }
  static Value String(std::string_view text, std::string_view language = {}) {
    return {.type = language.empty() ? ValueType::kString : ValueType::kLangString,
            .text = text,
            .annotation = language};
  }

  bool is_term() const { return IsTerm(type); }
  bool is_literal() const { return IsLiteral(type); }
  bool is_string() const { return type == ValueType::kString || type == ValueType::kLangString; }
};

// The value points into the text of `term`. TermKind::kNone gives an error.
Value ValueOfTerm(const TermView& term);

// `term` is what the TermSource gave for `key`, or has TermKind::kNone if there is no source.
Value ValueOfKey(Key key, const TermView& term);

// The values of at most kBatchRows keys. Their text lives as long as the caller's ReadGuard.
absl::Status LoadValues(TermSource& terms, std::span<const Key> keys, Value* values);

// The datatype IRI of a literal.
std::string_view DatatypeOf(const Value& value);

// The term of a value, for which is_term() must be true. If the value has no text, its text is written to
// `buffer`.
TermView TermOf(const Value& value, std::string& buffer);

// The key of a value if that takes no search, else kUnbound.
Key KnownKey(const Value& value);

// The key of a value, or kUnbound for an error.
absl::StatusOr<Key> EncodeValue(const Value& value, TermSource& terms);

Truth EffectiveBoolean(const Value& value);

// Copies a value and its text. `keep` makes a lasting copy of a string_view.
template <typename Keep>
Value CopyValue(const Value& value, Keep keep) {
  Value copy = value;
  copy.text = keep(value.text);
  copy.annotation = keep(value.annotation);
  if (value.type == ValueType::kNumber && value.number.is_long) {
    copy.number.digits.data = keep({value.number.digits.data, value.number.digits.size}).data();
  }
  return copy;
}

}  // namespace diplo
