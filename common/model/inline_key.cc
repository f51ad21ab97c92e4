// The payloads of inline keys. They reach the disk, and can never change: nor can the set of literals that
// are inline, because a term has one key.
//
//   boolean    | 0: 59 | value: 1 |                       "false" and "true"
//
//   integer    | value + 2^59: 60 |                       no "+", no leading zero, no "-0"
//
//   decimal    | 2^55 + or - magnitude: 56 | scale: 4 |   as integers, then maybe a point and `scale` digits
//     magnitude    | exponent: 5 | digits: 50 |           0 for zero
//     The value is 0.digits * 10^(exponent - 15). `digits` is padded with zeros to 15 decimal digits, of
//     which the first is not 0.
//
//   date       | quarter hours + 2^52: 53 | zone: 7 |
//
//   dateTime   | milliseconds + 2^50: 51 | digits after the point: 2 | zone: 7 |
//     Both count from 1970-01-01T00:00:00Z to the first moment of the value; a missing zone counts as UTC.
//     The year is from -9999 to 9999, and the hour is below 24.
//     zone   0: none    1: "Z"    2 to 114: "-14:00" to "+14:00" in quarter hours, where 58 is "+00:00"
#include "common/model/inline_key.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>

#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

constexpr int kDecimalDigits = 15;
constexpr int kDigitsBits = 50;
constexpr int kExponentBias = 15;
constexpr int64_t kDecimalBias = int64_t{1} << 55;
constexpr int kScaleBits = SpellingBits(KeyTag::kDecimal);

constexpr int kZoneBits = SpellingBits(KeyTag::kDate);
constexpr uint64_t kNoZone = 0;
constexpr uint64_t kZoneZ = 1;
constexpr int kZoneZero = 58;
constexpr int kQuarterMinutes = 15;
constexpr int kQuartersPerDay = 96;
constexpr int64_t kDateBias = int64_t{1} << 52;
constexpr int64_t kDateTimeBias = int64_t{1} << 50;
constexpr int kMaxSecondDigits = 3;
constexpr int64_t kFractionPerMillisecond = 1'000'000'000'000'000;

constexpr auto kPowersOfTen = [] {
  std::array<int64_t, 19> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

uint64_t LowBits(uint64_t bits, int count) { return bits & ((uint64_t{1} << count) - 1); }

struct PlainNumber {
  int64_t mantissa = 0;
  int scale = 0;
};

// Reads -?(0|[1-9][0-9]*)(.[0-9]+)? of at most 18 digits, unless it is a negative zero.
std::optional<PlainNumber> ReadPlainNumber(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  if (text.empty() || text.size() > 18 || (text[0] == '0' && text.size() > 1 && text[1] != '.')) {
    return std::nullopt;
  }
  PlainNumber number;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] >= '0' && text[i] <= '9') {
      number.mantissa = number.mantissa * 10 + (text[i] - '0');
    } else if (text[i] == '.' && number.scale == 0 && i > 0 && i + 1 < text.size()) {
      number.scale = static_cast<int>(text.size() - i - 1);
    } else {
      return std::nullopt;
    }
  }
  if (negative && number.mantissa == 0) return std::nullopt;
  if (negative) number.mantissa = -number.mantissa;
  return number;
}

// The zone field of `value`, which was read from `text`.
std::optional<uint64_t> ZoneField(const xsd::DateTime& value, std::string_view text) {
  if (!value.has_zone) return kNoZone;
  if (text.ends_with('Z')) return kZoneZ;
  if (value.zone % kQuarterMinutes != 0 || text.ends_with("-00:00")) return std::nullopt;
  return kZoneZero + value.zone / kQuarterMinutes;
}

// The text from the month on, if the year has four digits and is not "-0000".
std::optional<std::string_view> AfterShortYear(std::string_view text) {
  if (text.starts_with("-0000")) return std::nullopt;
  if (text.starts_with('-')) text.remove_prefix(1);
  if (text.size() < 10 || text[4] != '-') return std::nullopt;
  return text.substr(5);
}

std::optional<Key> DateKey(std::string_view text) {
  const auto value = AfterShortYear(text) ? xsd::ParseDate(text) : std::nullopt;
  const auto zone = value ? ZoneField(*value, text) : std::nullopt;
  if (!zone) return std::nullopt;
  const int64_t quarters = value->day * kQuartersPerDay - value->zone / kQuarterMinutes;
  return Key::Of(KeyTag::kDate, static_cast<uint64_t>(quarters + kDateBias) << kZoneBits | *zone);
}

std::optional<Key> DateTimeKey(std::string_view text) {
  const auto rest = AfterShortYear(text);
  const auto value = rest ? xsd::ParseDateTime(text) : std::nullopt;
  const auto zone = value ? ZoneField(*value, text) : std::nullopt;
  if (!zone || rest->substr(sizeof("MM-DDT") - 1).starts_with("24")) return std::nullopt;
  const size_t zone_size = *zone == kNoZone ? 0 : *zone == kZoneZ ? 1 : sizeof("+hh:mm") - 1;
  const size_t fraction_size = rest->size() - zone_size - (sizeof("MM-DDThh:mm:ss") - 1);
  const uint64_t digits = fraction_size == 0 ? 0 : fraction_size - 1;
  if (digits > kMaxSecondDigits) return std::nullopt;
  const int64_t seconds = value->day * xsd::kSecondsPerDay + value->second - value->zone * 60;
  const int64_t milliseconds = seconds * 1000 + value->fraction / kFractionPerMillisecond;
  return Key::Of(KeyTag::kDateTime, static_cast<uint64_t>(milliseconds + kDateTimeBias)
                                            << SpellingBits(KeyTag::kDateTime) |
                                        digits << kZoneBits | *zone);
}

// Writes a point and the `count` digits of `value`, unless there are none.
char* WriteFraction(int64_t value, int count, char* out) {
  if (count == 0) return out;
  *out = '.';
  for (int i = count; i > 0; --i, value /= 10) out[i] = static_cast<char>('0' + value % 10);
  return out + count + 1;
}

char* WriteDecimal(Key key, char* out) {
  const xsd::Number number = InlineDecimal(key);
  if (number.mantissa < 0) *out++ = '-';
  const int64_t magnitude = std::abs(static_cast<int64_t>(number.mantissa));
  const int64_t unit = kPowersOfTen[number.scale];
  return WriteFraction(magnitude % unit, number.scale,
                       std::to_chars(out, out + kDecimalDigits + 1, magnitude / unit).ptr);
}

char* WriteDateTime(Key key, char* out) {
  const xsd::DateTime value = InlineDateTime(key);
  out = xsd::WriteDay(value.day, out);
  if (key.tag() == KeyTag::kDateTime) {
    const auto digits = static_cast<int>(LowBits(key.bits >> kZoneBits, 2));
    out = WriteFraction(value.fraction / kPowersOfTen[xsd::kFractionDigits - digits], digits,
                        xsd::WriteTime(value.second, out));
  }
  const uint64_t zone = LowBits(key.bits, kZoneBits);
  if (zone == kZoneZ) *out++ = 'Z';
  return zone > kZoneZ ? xsd::WriteOffset(value.zone, out) : out;
}

}  // namespace

std::optional<Key> DecimalKey(int64_t mantissa, int scale) {
  if (scale > kDecimalDigits || mantissa >= kPowersOfTen[kDecimalDigits] ||
      mantissa <= -kPowersOfTen[kDecimalDigits]) {
    return std::nullopt;
  }
  int64_t magnitude = std::abs(mantissa);
  if (magnitude != 0) {
    int digits = 1;
    while (magnitude >= kPowersOfTen[digits]) ++digits;
    magnitude = int64_t{digits - scale + kExponentBias} << kDigitsBits |
                magnitude * kPowersOfTen[kDecimalDigits - digits];
  }
  const auto ordered = static_cast<uint64_t>(kDecimalBias + (mantissa < 0 ? -magnitude : magnitude));
  return Key::Of(KeyTag::kDecimal, ordered << kScaleBits | static_cast<uint64_t>(scale));
}

xsd::Number InlineDecimal(Key key) {
  const auto scale = static_cast<int>(LowBits(key.bits, kScaleBits));
  const int64_t ordered = static_cast<int64_t>(key.payload() >> kScaleBits) - kDecimalBias;
  const auto magnitude = static_cast<uint64_t>(std::abs(ordered));
  int64_t mantissa = 0;
  if (magnitude != 0) {
    const int digits = static_cast<int>(magnitude >> kDigitsBits) - kExponentBias + scale;
    const int padding =
        std::clamp(kDecimalDigits - digits, 0, kDecimalDigits);  // A damaged key may hold any.
    mantissa = static_cast<int64_t>(LowBits(magnitude, kDigitsBits)) / kPowersOfTen[padding];
  }
  return xsd::Number::Exact(xsd::NumberType::kDecimal, ordered < 0 ? -mantissa : mantissa, scale);
}

xsd::DateTime InlineDateTime(Key key) {
  const uint64_t zone = LowBits(key.bits, kZoneBits);
  const int quarters = zone > kZoneZ ? static_cast<int>(zone) - kZoneZero : 0;
  const auto count = static_cast<int64_t>(key.payload() >> SpellingBits(key.tag()));
  xsd::DateTime value{};
  if (key.tag() == KeyTag::kDate) {
    value.day = (count - kDateBias + quarters) / kQuartersPerDay;
  } else {
    value = xsd::FromUnixTime(count - kDateTimeBias + int64_t{quarters} * kQuarterMinutes * 60'000, 1000);
  }
  value.zone = static_cast<int16_t>(quarters * kQuarterMinutes);
  value.has_zone = zone != kNoZone;
  return value;
}

std::optional<Key> InlineKey(const TermView& term) {
  if (term.kind != TermKind::kTyped || term.text.size() > kMaxInlineText) return std::nullopt;
  if (term.annotation == kXsdInteger) {
    const auto number = ReadPlainNumber(term.text);
    if (number && number->scale == 0 && FitsIntegerKey(number->mantissa)) return IntegerKey(number->mantissa);
  } else if (term.annotation == kXsdDecimal) {
    if (const auto number = ReadPlainNumber(term.text)) return DecimalKey(number->mantissa, number->scale);
  } else if (term.annotation == kXsdDate) {
    return DateKey(term.text);
  } else if (term.annotation == kXsdDateTime) {
    return DateTimeKey(term.text);
  } else if (term.annotation == kXsdBoolean && (term.text == "true" || term.text == "false")) {
    return BooleanKey(term.text == "true");
  }
  return std::nullopt;
}

TermView InlineTerm(Key key, char* buffer) {
  switch (key.tag()) {
    case KeyTag::kBoolean:
      return {TermKind::kTyped, key.payload() != 0 ? "true" : "false", kXsdBoolean};
    case KeyTag::kInteger:
      return {TermKind::kTyped,
              {buffer, std::to_chars(buffer, buffer + kMaxInlineText, IntegerOf(key)).ptr},
              kXsdInteger};
    case KeyTag::kDecimal:
      return {TermKind::kTyped, {buffer, WriteDecimal(key, buffer)}, kXsdDecimal};
    case KeyTag::kDate:
      return {TermKind::kTyped, {buffer, WriteDateTime(key, buffer)}, kXsdDate};
    case KeyTag::kDateTime:
      return {TermKind::kTyped, {buffer, WriteDateTime(key, buffer)}, kXsdDateTime};
    default:
      return {};
  }
}

}  // namespace diplo
