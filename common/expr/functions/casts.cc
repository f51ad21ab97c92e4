// The XSD constructor functions, by the casting rules of XPath.
#include <optional>

#include "common/expr/functions/function.h"

namespace diplo {
namespace {

std::string_view Trim(std::string_view text) {
  const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

Value ToString(const Call& call) {
  const Value& value = call[0];
  std::string& text = call.frame.Buffer();
  switch (value.type) {
    case ValueType::kBlank:
      return Value::Error();
    case ValueType::kBoolean:
      return Value::String(value.boolean ? "true" : "false");
    case ValueType::kNumber:
      xsd::AppendAsString(value.number, text);
      break;
    case ValueType::kDate:
      xsd::AppendDate(value.date_time, text);
      break;
    case ValueType::kDateTime:
      xsd::AppendDateTime(value.date_time, text);
      break;
    default:
      return Value::String(value.text);
  }
  return Value::String(call.frame.Keep(text));
}

Value ToBoolean(const Call& call) {
  const Value& value = call[0];
  if (value.type == ValueType::kBoolean) return Value::Boolean(value.boolean);
  if (value.type == ValueType::kNumber) return Value::Boolean(xsd::IsTrue(value.number));
  const auto parsed = value.type == ValueType::kString ? xsd::ParseBoolean(Trim(value.text)) : std::nullopt;
  return parsed ? Value::Boolean(*parsed) : Value::Error();
}

// Gives a computed value the derived datatype that was asked for.
Value AsDerived(const Call& call, Value value) {
  value.text = call.frame.Keep(TermOf(value, call.frame.Buffer()).text);
  value.annotation = call.target->iri;
  return value;
}

Value ToNumber(const Call& call) {
  const Value& value = call[0];
  const xsd::Datatype& target = *call.target;
  std::optional<xsd::Number> number;
  if (value.type == ValueType::kString) {
    number = xsd::ParseNumber(Trim(value.text), target.number_type);
  } else if (value.type == ValueType::kNumber) {
    number = xsd::Convert(value.number, target.number_type);
  } else if (value.type == ValueType::kBoolean) {
    number = xsd::Convert(xsd::Number::Integer(value.boolean ? 1 : 0), target.number_type);
  }
  if (!number) return Value::Error();
  if (!target.least && !target.most) return Value::Number(*number);
  return target.InRange(*number) ? AsDerived(call, Value::Number(*number)) : Value::Error();
}

Value ToDateOrDateTime(const Call& call) {
  const Value& value = call[0];
  const bool to_date = call.target->family == xsd::Family::kDate;
  std::optional<xsd::DateTime> moment;
  if (value.type == ValueType::kString) {
    moment = to_date ? xsd::ParseDate(Trim(value.text)) : xsd::ParseDateTime(Trim(value.text));
  } else if (value.type == ValueType::kDate || value.type == ValueType::kDateTime) {
    moment = value.date_time;
    if (to_date) moment->fraction = moment->second = 0;
  }
  if (!moment) return Value::Error();
  const Value result{.type = to_date ? ValueType::kDate : ValueType::kDateTime, .date_time = *moment};
  if (!call.target->needs_zone) return result;
  return moment->has_zone ? AsDerived(call, result) : Value::Error();
}

Value WrongArguments(const Call& /*call*/) { return Value::Error(); }

}  // namespace

void CastKernel(Call& call, Value* out) {
  if (call.size() != 1) return ForEachRow<WrongArguments>(call, out);
  switch (call.target->family) {
    case xsd::Family::kString:
      return ForEachRow<ToString>(call, out);
    case xsd::Family::kBoolean:
      return ForEachRow<ToBoolean>(call, out);
    case xsd::Family::kNumber:
      return ForEachRow<ToNumber>(call, out);
    case xsd::Family::kDate:
    case xsd::Family::kDateTime:
      return ForEachRow<ToDateOrDateTime>(call, out);
  }
}

}  // namespace diplo
