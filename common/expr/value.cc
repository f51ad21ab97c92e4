#include "common/expr/value.h"

#include "common/base/status_macros.h"
#include "common/expr/arena.h"
#include "common/model/inline_key.h"
#include "common/rdf/vocabulary.h"
#include "common/rdf/xsd/datatype.h"

namespace diplo {
namespace {

// Sets the type and the meaning of a typed literal from its text and annotation.
void Interpret(Value& value) {
  value.type = ValueType::kOpaque;
  const xsd::Datatype* datatype = xsd::FindDatatype(value.annotation);
  if (datatype == nullptr) return;
  switch (datatype->family) {
    case xsd::Family::kString:
      value = Value::String(value.text);
      return;
    case xsd::Family::kBoolean: {
      const auto boolean = xsd::ParseBoolean(value.text);
      value.type = boolean ? ValueType::kBoolean : ValueType::kIllTyped;
      value.boolean = boolean.value_or(false);
      return;
    }
    case xsd::Family::kNumber: {
      const auto number = xsd::ParseNumber(value.text, datatype->number_type);
      value.type = number && datatype->InRange(*number) ? ValueType::kNumber : ValueType::kIllTyped;
      if (number) value.number = *number;
      return;
    }
    case xsd::Family::kDate:
    case xsd::Family::kDateTime: {
      const bool is_date = datatype->family == xsd::Family::kDate;
      const auto moment = is_date ? xsd::ParseDate(value.text) : xsd::ParseDateTime(value.text);
      if (!moment || (datatype->needs_zone && !moment->has_zone)) return;
      value.type = is_date ? ValueType::kDate : ValueType::kDateTime;
      value.date_time = *moment;
      return;
    }
  }
}

std::string_view Spell(const Value& value, std::string& buffer) {
  if (value.key.is_inline()) {
    buffer.resize(kMaxInlineText);
    return InlineTerm(value.key, buffer.data()).text;
  }
  if (value.type == ValueType::kBoolean) return value.boolean ? "true" : "false";
  buffer.clear();
  if (value.type == ValueType::kNumber) xsd::AppendComputed(value.number, buffer);
  if (value.type == ValueType::kDate) xsd::AppendDate(value.date_time, buffer);
  if (value.type == ValueType::kDateTime) xsd::AppendDateTime(value.date_time, buffer);
  return buffer;
}

// A typed literal is opaque until Interpret has read its datatype.
constexpr ValueType TypeOfKind(TermKind kind) {
  switch (kind) {
    case TermKind::kBlank:
      return ValueType::kBlank;
    case TermKind::kIri:
      return ValueType::kIri;
    case TermKind::kString:
      return ValueType::kString;
    case TermKind::kLangString:
      return ValueType::kLangString;
    case TermKind::kTyped:
      return ValueType::kOpaque;
    case TermKind::kNone:
      break;
  }
  return ValueType::kError;
}

}  // namespace

Value ValueOfTerm(const TermView& term) {
  Value value{.type = TypeOfKind(term.kind), .text = term.text, .annotation = term.annotation};
  if (term.kind == TermKind::kTyped) Interpret(value);
  return value;
}

Value ValueOfKey(Key key, const TermView& term) {
  switch (key.tag()) {
    case KeyTag::kSpecial:
      return Value::Error();
    case KeyTag::kBoolean:
      return {.type = ValueType::kBoolean, .key = key, .boolean = key == BooleanKey(true)};
    case KeyTag::kInteger:
      return {.type = ValueType::kNumber, .key = key, .number = xsd::Number::Integer(IntegerOf(key))};
    case KeyTag::kDecimal:
      return {.type = ValueType::kNumber, .key = key, .number = InlineDecimal(key)};
    case KeyTag::kDate:
      return {.type = ValueType::kDate, .key = key, .date_time = InlineDateTime(key)};
    case KeyTag::kDateTime:
      return {.type = ValueType::kDateTime, .key = key, .date_time = InlineDateTime(key)};
    default:
      break;
  }
  Value value = term.kind == TermKind::kNone ? Value::Unknown() : ValueOfTerm(term);
  value.key = key;
  return value;
}

absl::Status LoadValues(TermSource& terms, std::span<const Key> keys, Value* values) {
  Scratch scratch;
  auto* views = scratch.Array<TermView>(keys.size());
  RETURN_IF_ERROR(terms.Decode(keys, views));
  for (size_t i = 0; i < keys.size(); ++i) values[i] = ValueOfKey(keys[i], views[i]);
  return absl::OkStatus();
}

std::string_view DatatypeOf(const Value& value) {
  if (value.type == ValueType::kString) return kXsdString;
  if (value.type == ValueType::kLangString) return kRdfLangString;
  if (!value.annotation.empty()) return value.annotation;
  if (value.type == ValueType::kNumber) return xsd::IriOf(value.number.type);
  if (value.type == ValueType::kBoolean) return kXsdBoolean;
  if (value.type == ValueType::kDate) return kXsdDate;
  return value.type == ValueType::kDateTime ? kXsdDateTime : value.annotation;
}

TermView TermOf(const Value& value, std::string& buffer) {
  switch (value.type) {
    case ValueType::kBlank:
      return {TermKind::kBlank, value.text};
    case ValueType::kIri:
      return {TermKind::kIri, value.text};
    case ValueType::kString:
      return {TermKind::kString, value.text};
    case ValueType::kLangString:
      return {TermKind::kLangString, value.text, value.annotation};
    case ValueType::kIllTyped:
    case ValueType::kOpaque:
      return {TermKind::kTyped, value.text, value.annotation};
    default:
      return {TermKind::kTyped, value.annotation.empty() ? Spell(value, buffer) : value.text,
              DatatypeOf(value)};
  }
}

Key KnownKey(const Value& value) {
  if (value.key.is_bound() || !value.annotation.empty()) return value.key;
  if (value.type == ValueType::kBoolean) return BooleanKey(value.boolean);
  if (value.type != ValueType::kNumber || !value.number.is_exact() || value.number.is_long) return kUnbound;
  auto mantissa = static_cast<int64_t>(value.number.mantissa);
  if (mantissa != value.number.mantissa) return kUnbound;
  if (value.number.type == xsd::NumberType::kInteger) {
    return FitsIntegerKey(mantissa) ? IntegerKey(mantissa) : kUnbound;
  }
  int scale = value.number.scale;
  for (; scale > 0 && mantissa % 10 == 0; --scale) mantissa /= 10;
  return DecimalKey(mantissa, scale).value_or(kUnbound);
}

absl::StatusOr<Key> EncodeValue(const Value& value, TermSource& terms) {
  if (!value.is_term()) return kUnbound;
  if (const Key key = KnownKey(value); key.is_bound()) return key;
  thread_local std::string buffer;
  return terms.Encode(TermOf(value, buffer));
}

Truth EffectiveBoolean(const Value& value) {
  switch (value.type) {
    case ValueType::kUnknown:
      return Truth::kUnknown;
    case ValueType::kBoolean:
      return TruthOf(value.boolean);
    case ValueType::kNumber:
      return TruthOf(xsd::IsTrue(value.number));
    case ValueType::kString:
    case ValueType::kLangString:
      return TruthOf(!value.text.empty());
    case ValueType::kIllTyped:
      return Truth::kFalse;
    default:
      return Truth::kError;
  }
}

}  // namespace diplo
