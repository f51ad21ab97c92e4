#include "tests/oracle/functions.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <tuple>

#include "absl/time/time.h"
#include "common/rdf/vocabulary.h"

namespace diplo::oracle {
namespace {

// In the order of ORDER BY.
enum class Sort : uint8_t { kUnbound, kBlank, kIri, kNumber, kBoolean, kDateTime, kString, kLang, kOther };

constexpr std::string_view kNumberDatatypes[] = {kXsdInteger, kXsdDecimal, kXsdDouble};
constexpr int kDecimal = 1;
constexpr int kDouble = 2;

struct Meaning {
  Sort sort = Sort::kUnbound;
  double value = 0;     // Of a number, a boolean or an instant.
  int number_type = 0;  // In kNumberDatatypes.
};

// Negative for a datatype that is no number.
int NumberTypeOf(const Term& term) {
  if (term.annotation == kXsdInteger || term.annotation.ends_with("#int")) return 0;
  return term.annotation == kXsdDecimal ? kDecimal : term.annotation == kXsdDouble ? kDouble : -1;
}

Meaning MeaningOf(const Term& term) {
  constexpr Sort kUntyped[] = {Sort::kUnbound, Sort::kBlank, Sort::kIri, Sort::kString, Sort::kLang};
  if (term.kind != TermKind::kTyped) return {kUntyped[static_cast<size_t>(term.kind)]};
  if (term.annotation == kXsdBoolean)
    return {Sort::kBoolean, term.text == "true" || term.text == "1" ? 1. : 0.};
  absl::Time time;
  if (term.annotation == kXsdDateTime && absl::ParseTime(absl::RFC3339_full, term.text, &time, nullptr)) {
    return {Sort::kDateTime, static_cast<double>(absl::ToUnixMillis(time))};
  }
  char* end = nullptr;
  const double value = std::strtod(term.text.c_str(), &end);
  if (NumberTypeOf(term) < 0 || *end != '\0') return {Sort::kOther};
  return {Sort::kNumber, value, NumberTypeOf(term)};
}

Term StringTerm(std::string text) { return {TermKind::kString, std::move(text)}; }

std::string SpellDouble(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value < 0 ? "-INF" : "INF";
  char buffer[32];
  const std::string text(buffer,
                         std::to_chars(buffer, buffer + 32, value, std::chars_format::scientific).ptr);
  const std::string digits = text.substr(0, text.find('e'));
  return fmt::format("{}{}E{}", digits, digits.find('.') == std::string::npos ? ".0" : "",
                     std::stoi(text.substr(digits.size() + 1)));
}

Term NumberTerm(double value, int type) {
  char buffer[400];
  char* end = std::to_chars(buffer, buffer + 400, value == 0 ? 0 : value, std::chars_format::fixed).ptr;
  return {TermKind::kTyped, type == kDouble ? SpellDouble(value) : std::string(buffer, end),
          std::string(kNumberDatatypes[type])};
}

Term Arithmetic(Op op, const Meaning& a, const Meaning& b) {
  if (a.sort != Sort::kNumber || b.sort != Sort::kNumber) return {};
  const int type = std::max(a.number_type, b.number_type);
  if (op == Op::kAdd) return NumberTerm(a.value + b.value, type);
  if (op == Op::kSubtract) return NumberTerm(a.value - b.value, type);
  if (op == Op::kMultiply) return NumberTerm(a.value * b.value, type);
  return type != kDouble && b.value == 0 ? Term() : NumberTerm(a.value / b.value, std::max(type, kDecimal));
}

// Absent where `<` does not apply.
std::optional<std::partial_ordering> CompareByValue(const Term& a, const Term& b) {
  const Meaning x = MeaningOf(a);
  const Meaning y = MeaningOf(b);
  if (x.sort != y.sort || x.sort < Sort::kNumber || x.sort > Sort::kString) return std::nullopt;
  if (x.sort == Sort::kString) return a.text <=> b.text;
  return x.value <=> y.value;
}

Term Equal(const Term& a, const Term& b) {
  if (!IsBound(a) || !IsBound(b)) return {};
  if (const auto order = CompareByValue(a, b)) return BooleanTerm(*order == 0);
  if (a == b) return BooleanTerm(true);
  const auto might_equal_unknown = [](const Term& t) {
    return t.kind == TermKind::kTyped || t.kind == TermKind::kString;
  };
  const bool unknown = MeaningOf(a).sort == Sort::kOther || MeaningOf(b).sort == Sort::kOther;
  return unknown && might_equal_unknown(a) && might_equal_unknown(b) ? Term() : BooleanTerm(false);
}

Term Inequality(Op op, const Term& a, const Term& b) {
  const auto order = CompareByValue(a, b);
  if (!order) return {};
  if (*order == 0) return BooleanTerm(op == Op::kLessOrEqual || op == Op::kGreaterOrEqual);
  return BooleanTerm(op == Op::kLess || op == Op::kLessOrEqual ? *order < 0 : *order > 0);
}

Term Not(const Term& term) {
  const std::optional<bool> truth = TruthOfTerm(term);
  return truth ? BooleanTerm(!*truth) : Term();
}

// `||` if `decisive` is true, else `&&`.
Term Connect(const std::vector<Term>& terms, bool decisive) {
  Term result = BooleanTerm(!decisive);
  for (const Term& term : terms) {
    if (TruthOfTerm(term) == decisive) return BooleanTerm(decisive);
    if (!TruthOfTerm(term)) result = Term();
  }
  return result;
}

Term In(const std::vector<Term>& terms) {
  std::vector<Term> tests;
  for (size_t i = 1; i < terms.size(); ++i) tests.push_back(Equal(terms[0], terms[i]));
  return Connect(tests, true);
}

bool IsString(const Term& term) {
  return term.kind == TermKind::kString || term.kind == TermKind::kLangString;
}

Term OfTwoStrings(Op op, const Term& a, const Term& b) {
  if (!IsString(a) || !IsString(b)) return {};
  if (op == Op::kConcat) {
    return a.annotation == b.annotation ? Term{a.kind, a.text + b.text, a.annotation}
                                        : StringTerm(a.text + b.text);
  }
  if (!b.annotation.empty() && a.annotation != b.annotation) return {};
  return BooleanTerm(op == Op::kStrStarts ? a.text.starts_with(b.text)
                                          : a.text.find(b.text) != std::string::npos);
}

Term Datatype(const Term& literal) {
  if (literal.kind == TermKind::kTyped) return Term::Iri(literal.annotation);
  return Term::Iri(literal.kind == TermKind::kString ? kXsdString : kRdfLangString);
}

Term OfOneTerm(Op op, const Term& term) {
  if (!IsBound(term)) return {};
  const Meaning meaning = MeaningOf(term);
  const bool literal = term.view().is_literal();
  const auto starts_character = [](char c) { return (c & 0xC0) != 0x80; };
  // clang-format off
  switch (op) {
    case Op::kIsIri:     return BooleanTerm(meaning.sort == Sort::kIri);
    case Op::kIsBlank:   return BooleanTerm(meaning.sort == Sort::kBlank);
    case Op::kIsLiteral: return BooleanTerm(literal);
    case Op::kIsNumeric: return BooleanTerm(meaning.sort == Sort::kNumber);
    case Op::kStr:       return meaning.sort == Sort::kBlank ? Term() : StringTerm(term.text);
    case Op::kLang:      return literal ? StringTerm(IsString(term) ? term.annotation : "") : Term();
    case Op::kDatatype:  return literal ? Datatype(term) : Term();
    case Op::kStrLen:
      return IsString(term) ? IntegerTerm(std::count_if(term.text.begin(), term.text.end(), starts_character))
                            : Term();
    case Op::kFloor:
      return meaning.sort == Sort::kNumber ? NumberTerm(std::floor(meaning.value), meaning.number_type)
                                           : Term();
    default:
      ADD_FAILURE() << "the oracle has no operator " << static_cast<int>(op);
      return {};
  }
  // clang-format on
}

}  // namespace

Term BooleanTerm(bool value) {
  return {TermKind::kTyped, value ? "true" : "false", std::string(kXsdBoolean)};
}

Term IntegerTerm(size_t value) { return NumberTerm(static_cast<double>(value), 0); }

std::optional<bool> TruthOfTerm(const Term& term) {
  if (IsString(term)) return !term.text.empty();
  const Meaning meaning = MeaningOf(term);
  if (meaning.sort == Sort::kBoolean || NumberTypeOf(term) >= 0) return std::abs(meaning.value) > 0;
  return std::nullopt;
}

std::partial_ordering OrderOfTerms(const Term& a, const Term& b) {
  const Meaning x = MeaningOf(a);
  const Meaning y = MeaningOf(b);
  if (x.sort != y.sort) return x.sort <=> y.sort;
  if (std::isnan(x.value) || std::isnan(y.value)) return std::isnan(y.value) <=> std::isnan(x.value);
  return CompareByValue(a, b).value_or(std::tie(a.annotation, a.text) <=> std::tie(b.annotation, b.text));
}

Term Apply(Op op, const std::vector<Term>& arguments) {
  const Term& a = arguments.front();
  const Term& b = arguments.back();
  // clang-format off
  switch (op) {
    case Op::kOr:       return Connect(arguments, true);
    case Op::kAnd:      return Connect(arguments, false);
    case Op::kNot:      return Not(a);
    case Op::kEqual:    return Equal(a, b);
    case Op::kNotEqual: return Not(Equal(a, b));
    case Op::kIn:       return In(arguments);
    case Op::kNotIn:    return Not(In(arguments));
    case Op::kBound:    return BooleanTerm(IsBound(a));
    case Op::kIf:       return TruthOfTerm(a) ? arguments[*TruthOfTerm(a) ? 1 : 2] : Term();
    case Op::kCoalesce: return IsBound(a) ? a : b;
    case Op::kSameTerm: return IsBound(a) && IsBound(b) ? BooleanTerm(a == b) : Term();
    case Op::kLess: case Op::kLessOrEqual: case Op::kGreater: case Op::kGreaterOrEqual:
      return Inequality(op, a, b);
    case Op::kAdd: case Op::kSubtract: case Op::kMultiply: case Op::kDivide:
      return Arithmetic(op, MeaningOf(a), MeaningOf(b));
    case Op::kConcat: case Op::kContains: case Op::kStrStarts:
      return OfTwoStrings(op, a, b);
    default:
      return OfOneTerm(op, a);
  }
  // clang-format on
}

}  // namespace diplo::oracle
