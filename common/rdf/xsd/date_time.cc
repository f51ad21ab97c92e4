#include "common/rdf/xsd/date_time.h"

#include <charconv>
#include <cstdlib>
#include <utility>

#include "common/rdf/xsd/number.h"

namespace diplo::xsd {
namespace {

constexpr size_t kMaxYearDigits = 16;
constexpr size_t kMaxText = 64;
constexpr int64_t kOneSecond = 1'000'000'000'000'000'000;

// The calendar repeats every era of 400 years. Years are counted from March, so that a leap day comes last.
constexpr int64_t kDaysPerEra = 146097;
constexpr int64_t kDaysFromYearZeroTo1970 = 719468;

int64_t FloorDivide(int64_t a, int64_t b) { return a / b - (a % b < 0 ? 1 : 0); }

int64_t DaysBeforeYear(int64_t year_of_era) {
  return year_of_era * 365 + year_of_era / 4 - year_of_era / 100;
}

int DaysBeforeMonth(int months_since_march) { return (153 * months_since_march + 2) / 5; }

int64_t FromCivil(CivilDay civil) {
  const int64_t year = civil.year - (civil.month <= 2 ? 1 : 0);
  const int64_t era = FloorDivide(year, 400);
  return era * kDaysPerEra + DaysBeforeYear(year - era * 400) + DaysBeforeMonth((civil.month + 9) % 12) +
         civil.day - 1 - kDaysFromYearZeroTo1970;
}

int DaysInMonth(int64_t year, int month) {
  if (month == 2) return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
  return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

// Reads the parts of a lexical form from left to right. Each step returns false on a fault.
class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  bool Day(DateTime& value) {
    const bool negative = Take('-');
    const std::string_view digits = TakeDigits();
    if (digits.size() < 4 || digits.size() > kMaxYearDigits || (digits.size() > 4 && digits[0] == '0')) {
      return false;
    }
    CivilDay civil{};
    for (char c : digits) civil.year = civil.year * 10 + (c - '0');
    if (negative) civil.year = -civil.year;
    if (!Take('-') || !Field(1, 12, civil.month) || !Take('-') ||
        !Field(1, DaysInMonth(civil.year, civil.month), civil.day)) {
      return false;
    }
    value.day = FromCivil(civil);
    return true;
  }

  bool Time(DateTime& value) {
    int hour = 0;
    int minute = 0;
    int second = 0;
    if (!Take('T') || !Field(0, 24, hour) || !Take(':') || !Field(0, 59, minute) || !Take(':') ||
        !Field(0, 59, second)) {
      return false;
    }
    if (Take('.')) {
      const std::string_view digits = TakeDigits().substr(0, kFractionDigits);
      if (digits.empty()) return false;
      for (char c : digits) value.fraction = value.fraction * 10 + (c - '0');
      value.fraction *= static_cast<int64_t>(PowerOfTen(kFractionDigits - static_cast<int>(digits.size())));
    }
    if (hour == 24) {
      ++value.day;
      return minute == 0 && second == 0 && value.fraction == 0;
    }
    value.second = (hour * 60 + minute) * 60 + second;
    return true;
  }

  bool ZoneAndEnd(DateTime& value) {
    if (rest_.empty()) return true;
    value.has_zone = true;
    if (rest_ == "Z") return true;
    const bool negative = Take('-');
    int hours = 0;
    int minutes = 0;
    if ((!negative && !Take('+')) || !Field(0, 14, hours) || !Take(':') || !Field(0, 59, minutes))
      return false;
    minutes += hours * 60;
    value.zone = static_cast<int16_t>(negative ? -minutes : minutes);
    return rest_.empty() && minutes <= kMaxZoneMinutes;
  }

 private:
  bool Take(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::string_view TakeDigits() {
    size_t size = 0;
    while (size < rest_.size() && rest_[size] >= '0' && rest_[size] <= '9') ++size;
    const std::string_view digits = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return digits;
  }

  bool Field(int least, int most, int& value) {
    const std::string_view digits = TakeDigits();
    if (digits.size() != 2) return false;
    value = (digits[0] - '0') * 10 + (digits[1] - '0');
    return value >= least && value <= most;
  }

  std::string_view rest_;
};

char* WriteField(char before, int value, char* out) {
  out[0] = before;
  out[1] = static_cast<char>('0' + value / 10);
  out[2] = static_cast<char>('0' + value % 10);
  return out + 3;
}

char* WriteZone(const DateTime& value, char* out) {
  if (value.zone != 0) return WriteOffset(value.zone, out);
  if (value.has_zone) *out++ = 'Z';
  return out;
}

std::pair<Int128, int64_t> Instant(const DateTime& value, int minutes_later = 0) {
  return {Int128{value.day} * kSecondsPerDay + value.second + (minutes_later - value.zone) * 60,
          value.fraction};
}

}  // namespace

CivilDay ToCivil(int64_t day) {
  const int64_t since_year_zero = day + kDaysFromYearZeroTo1970;
  const int64_t era = FloorDivide(since_year_zero, kDaysPerEra);
  const int64_t day_of_era = since_year_zero - era * kDaysPerEra;
  const int64_t leap_days = day_of_era / 1460 - day_of_era / 36524 + day_of_era / (kDaysPerEra - 1);
  const int64_t year_of_era = (day_of_era - leap_days) / 365;
  const auto day_of_year = static_cast<int>(day_of_era - DaysBeforeYear(year_of_era));
  const int months_since_march = (5 * day_of_year + 2) / 153;
  const int month = (months_since_march + 2) % 12 + 1;
  return {era * 400 + year_of_era + (month <= 2 ? 1 : 0), month,
          day_of_year - DaysBeforeMonth(months_since_march) + 1};
}

DateTime FromUnixTime(int64_t count, int64_t per_second) {
  const int64_t seconds = FloorDivide(count, per_second);
  const int64_t day = FloorDivide(seconds, kSecondsPerDay);
  return {.day = day,
          .fraction = (count - seconds * per_second) * (kOneSecond / per_second),
          .second = static_cast<int32_t>(seconds - day * kSecondsPerDay)};
}

std::optional<DateTime> ParseDateTime(std::string_view text) {
  Reader reader(text);
  DateTime value{};
  if (reader.Day(value) && reader.Time(value) && reader.ZoneAndEnd(value)) return value;
  return std::nullopt;
}

std::optional<DateTime> ParseDate(std::string_view text) {
  Reader reader(text);
  DateTime value{};
  if (reader.Day(value) && reader.ZoneAndEnd(value)) return value;
  return std::nullopt;
}

char* WriteDay(int64_t day, char* out) {
  const CivilDay civil = ToCivil(day);
  if (civil.year < 0) *out++ = '-';
  const int64_t year = std::abs(civil.year);
  for (int64_t limit = 1000; limit > 1 && year < limit; limit /= 10) *out++ = '0';
  out = std::to_chars(out, out + kMaxYearDigits + 1, year).ptr;
  return WriteField('-', civil.day, WriteField('-', civil.month, out));
}

char* WriteTime(int32_t second, char* out) {
  return WriteField(':', second % 60, WriteField(':', second / 60 % 60, WriteField('T', second / 3600, out)));
}

char* WriteOffset(int minutes, char* out) {
  return WriteField(':', std::abs(minutes) % 60,
                    WriteField(minutes < 0 ? '-' : '+', std::abs(minutes) / 60, out));
}

void AppendDateTime(const DateTime& value, std::string& out) {
  char buffer[kMaxText];
  char* end = WriteTime(value.second, WriteDay(value.day, buffer));
  if (value.fraction != 0) *end++ = '.';
  for (int64_t rest = value.fraction, unit = kOneSecond / 10; rest != 0; rest %= unit, unit /= 10) {
    *end++ = static_cast<char>('0' + rest / unit);
  }
  out.append(buffer, WriteZone(value, end));
}

void AppendDate(const DateTime& value, std::string& out) {
  char buffer[kMaxText];
  out.append(buffer, WriteZone(value, WriteDay(value.day, buffer)));
}

std::strong_ordering CompareInstants(const DateTime& a, const DateTime& b) {
  return Instant(a) <=> Instant(b);
}

std::partial_ordering CompareWithoutImplicitZone(const DateTime& a, const DateTime& b) {
  if (a.has_zone == b.has_zone) return CompareInstants(a, b);
  if (Instant(a, kMaxZoneMinutes) < Instant(b)) return std::partial_ordering::less;
  if (Instant(a, -kMaxZoneMinutes) > Instant(b)) return std::partial_ordering::greater;
  return std::partial_ordering::unordered;
}

}  // namespace diplo::xsd
