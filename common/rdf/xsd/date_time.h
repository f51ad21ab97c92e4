// Values of xsd:dateTime and xsd:date, in the proleptic Gregorian calendar with a year 0.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace diplo::xsd {

inline constexpr int kSecondsPerDay = 86400;
inline constexpr int kFractionDigits = 18;
inline constexpr int kMaxZoneMinutes = 14 * 60;

// A date is its first moment. `day` and `second` are local time.
struct DateTime {
  int64_t day;       // Since 1970-01-01.
  int64_t fraction;  // Of a second, in units of 10^-kFractionDigits.
  int32_t second;    // Of the day.
  int16_t zone;      // Minutes ahead of UTC; 0 without a zone.
  bool has_zone;
};

struct CivilDay {
  int64_t year;
  int month;
  int day;
};

CivilDay ToCivil(int64_t day);

// The moment `count` units after 1970-01-01T00:00:00, without a zone. `per_second` is a power of ten.
DateTime FromUnixTime(int64_t count, int64_t per_second);

// Empty unless `text` is in the lexical space and its year has at most 16 digits.
std::optional<DateTime> ParseDateTime(std::string_view text);
std::optional<DateTime> ParseDate(std::string_view text);

// The parts of a lexical form. Each writes at `out` and returns the end of what it wrote.
char* WriteDay(int64_t day, char* out);      // "2024-02-29"
char* WriteTime(int32_t second, char* out);  // "T23:59:00"
char* WriteOffset(int minutes, char* out);   // "+01:00"

// Append the canonical form, which keeps the zone.
void AppendDateTime(const DateTime& value, std::string& out);
void AppendDate(const DateTime& value, std::string& out);

// Compares moments, taking a missing zone for UTC.
std::strong_ordering CompareInstants(const DateTime& a, const DateTime& b);

// XSD's partial order: a value without a zone is unordered with one that has a zone and is within 14 hours.
std::partial_ordering CompareWithoutImplicitZone(const DateTime& a, const DateTime& b);

}  // namespace diplo::xsd
