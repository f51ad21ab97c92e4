// Values of xsd:integer, decimal, float and double: parsing, spelling, conversion and comparison.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace diplo::xsd {

using Int128 = __int128;

// In the order of type promotion.
enum class NumberType : uint8_t { kInteger, kDecimal, kFloat, kDouble };

constexpr bool IsExact(NumberType type) {
  return type == NumberType::kInteger || type == NumberType::kDecimal;
}

// The limits of `mantissa` and `scale` below.
inline constexpr int kMaxDigits = 38;
inline constexpr int kMaxScale = 400;

// Integers and decimals are called *exact*. An exact number beyond the limits above is *long*: it points into
// the text from which it was parsed, and lives no longer than that text.
struct Number {
  union {
    Int128 mantissa;  // An exact value is mantissa / 10^scale.
    double real;      // A double, or a float widened to one.
    struct {
      const char* data;
      size_t size;
    } digits;  // The text of a long number, without its sign.
  };
  int32_t scale;
  NumberType type;
  bool is_long;
  bool long_is_negative;

  static Number Exact(NumberType type, Int128 mantissa, int scale) {
    return {{.mantissa = mantissa}, scale, type, false, false};
  }
  static Number Integer(Int128 value) { return Exact(NumberType::kInteger, value, 0); }
  static Number Float(float value) { return {{.real = value}, 0, NumberType::kFloat, false, false}; }
  static Number Double(double value) { return {{.real = value}, 0, NumberType::kDouble, false, false}; }

  bool is_exact() const { return IsExact(type); }
};

// `exponent` is from 0 to kMaxDigits.
Int128 PowerOfTen(int exponent);

// The number of decimal digits in the magnitude of `value`; 0 for zero.
int CountDigits(Int128 value);

// Empty unless `text` is in the lexical space of `type`.
std::optional<Number> ParseNumber(std::string_view text, NumberType type);

// Appends the canonical form of XSD 1.1: "3", "2.5", "2.5E0".
void AppendCanonical(const Number& number, std::string& out);

// Appends the lexical form of a computed number. It is the canonical one, except that a float of ordinary
// size has no exponent, as in other stores: "8.5", "10".
void AppendComputed(const Number& number, std::string& out);

// Appends what XPath's cast to xsd:string gives, which spells most floats and doubles without an exponent.
void AppendAsString(const Number& number, std::string& out);

// The nearest value.
double ToDouble(const Number& number);
float ToFloat(const Number& number);

// XPath's cast. Empty where an exact type cannot hold the value: NaN, an infinity, or too many digits.
std::optional<Number> Convert(const Number& number, NumberType type);

// False for zero and NaN.
bool IsTrue(const Number& number);

// Compares after type promotion, and exact numbers at any length. NaN is unordered.
std::partial_ordering Compare(const Number& a, const Number& b);

// A strict weak order that agrees with Compare wherever that says less or greater. NaN comes first.
std::weak_ordering Order(const Number& a, const Number& b);

}  // namespace diplo::xsd
