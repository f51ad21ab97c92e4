// The functions on dates and times.
#include <fmt/core.h>

#include <cstdlib>
#include <iterator>

#include "common/expr/functions/function.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

bool HasDay(const Value& value) {
  return value.type == ValueType::kDate || value.type == ValueType::kDateTime;
}

Value Now(const Call& call) {
  xsd::DateTime now = xsd::FromUnixTime(call.frame.environment().now_micros, 1'000'000);
  now.has_zone = true;
  return {.type = ValueType::kDateTime, .date_time = now};
}

template <auto Field>
Value DayField(const Call& call) {
  return HasDay(call[0]) ? Value::Integer(xsd::ToCivil(call[0].date_time.day).*Field) : Value::Error();
}

template <int SecondsPerUnit>
Value TimeField(const Call& call) {
  if (call[0].type != ValueType::kDateTime) return Value::Error();
  return Value::Integer(call[0].date_time.second / SecondsPerUnit % 60);
}

Value Seconds(const Call& call) {
  if (call[0].type != ValueType::kDateTime) return Value::Error();
  const xsd::DateTime& moment = call[0].date_time;
  const int scale = moment.fraction == 0 ? 0 : xsd::kFractionDigits;
  return Value::Number(xsd::Number::Exact(
      xsd::NumberType::kDecimal, moment.second % 60 * xsd::PowerOfTen(scale) + moment.fraction, scale));
}

Value Timezone(const Call& call) {
  if (!HasDay(call[0]) || !call[0].date_time.has_zone) return Value::Error();
  const int minutes = std::abs(call[0].date_time.zone);
  std::string& text = call.frame.Buffer();
  text = call[0].date_time.zone < 0 ? "-PT" : "PT";
  if (minutes >= 60) fmt::format_to(std::back_inserter(text), "{}H", minutes / 60);
  if (minutes % 60 != 0) fmt::format_to(std::back_inserter(text), "{}M", minutes % 60);
  if (minutes == 0) text += "0S";
  return {.type = ValueType::kOpaque, .text = call.frame.Keep(text), .annotation = kXsdDayTimeDuration};
}

Value Tz(const Call& call) {
  if (!HasDay(call[0])) return Value::Error();
  if (!call[0].date_time.has_zone) return Value::String("");
  const std::string_view text = TermOf(call[0], call.frame.Buffer()).text;
  return Value::String(text.ends_with('Z') ? "Z" : call.frame.Keep(text.substr(text.find_last_of("+-"))));
}

}  // namespace

Kernel FindDateKernel(Op op) {
  // clang-format off
  switch (op) {
    case Op::kNow:      return ForEachRow<Now>;
    case Op::kYear:     return ForEachRow<DayField<&xsd::CivilDay::year>>;
    case Op::kMonth:    return ForEachRow<DayField<&xsd::CivilDay::month>>;
    case Op::kDay:      return ForEachRow<DayField<&xsd::CivilDay::day>>;
    case Op::kHours:    return ForEachRow<TimeField<3600>>;
    case Op::kMinutes:  return ForEachRow<TimeField<60>>;
    case Op::kSeconds:  return ForEachRow<Seconds>;
    case Op::kTimezone: return ForEachRow<Timezone>;
    case Op::kTz:       return ForEachRow<Tz>;
    default:            return nullptr;
  }
  // clang-format on
}

}  // namespace diplo
