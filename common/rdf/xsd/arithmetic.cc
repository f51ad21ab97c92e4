#include "common/rdf/xsd/arithmetic.h"

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <functional>
#include <string>

namespace diplo::xsd {
namespace {

constexpr int kQuotientDigits = 18;

// Bounds the time of one operation on long numbers.
constexpr size_t kMaxOperandText = 2000;

using BigInteger =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

// An intermediate of any length, for what overflows 128 bits: mantissa / 10^scale.
struct Big {
  BigInteger mantissa;
  int scale = 0;
};

BigInteger BigPowerOfTen(int exponent) { return pow(BigInteger(10), static_cast<unsigned>(exponent)); }

int CountBigDigits(const BigInteger& value) { return static_cast<int>(abs(value).str().size()); }

std::optional<Big> Widen(const Number& number) {
  std::string text;
  AppendCanonical(number, text);
  if (text.size() > kMaxOperandText) return std::nullopt;
  Big big;
  for (char c : text) {
    if (c != '-' && c != '.') big.mantissa = big.mantissa * 10 + (c - '0');
  }
  if (text.starts_with('-')) big.mantissa = -big.mantissa;
  const size_t point = text.find('.');
  if (point != std::string::npos) big.scale = static_cast<int>(text.size() - point - 1);
  return big;
}

// Rounds a half away from zero.
template <typename Integer>
Integer RoundedQuotient(const Integer& dividend, const Integer& divisor) {
  const Integer remainder = dividend % divisor;
  const Integer rest = remainder < 0 ? Integer(-remainder) : remainder;
  const Integer whole = divisor < 0 ? Integer(-divisor) : divisor;
  const Integer quotient = dividend / divisor;
  if (rest < whole - rest) return quotient;
  return quotient + ((dividend < 0) == (divisor < 0) ? 1 : -1);
}

bool Fits(Int128 mantissa) { return mantissa < PowerOfTen(kMaxDigits) && mantissa > -PowerOfTen(kMaxDigits); }

std::optional<Number> Narrow(Big big, NumberType type) {
  // A second pass is needed when rounding carries into a new digit.
  for (int excess = 0; (excess = CountBigDigits(big.mantissa) - kMaxDigits) > 0; big.scale -= excess) {
    if (excess > big.scale) return std::nullopt;
    big.mantissa = RoundedQuotient(big.mantissa, BigPowerOfTen(excess));
  }
  if (big.scale > kMaxScale) return std::nullopt;
  return Number::Exact(type, ParseNumber(big.mantissa.str(), NumberType::kInteger)->mantissa, big.scale);
}

// Multiplies by a power of ten, unless that overflows.
bool Shift(Int128& mantissa, int digits) {
  return digits == 0 ||
         (digits <= kMaxDigits && !__builtin_mul_overflow(mantissa, PowerOfTen(digits), &mantissa));
}

template <typename Operation>
Number ApplyToReals(const Number& a, const Number& b, Operation operation) {
  if (std::max(a.type, b.type) == NumberType::kFloat) return Number::Float(operation(ToFloat(a), ToFloat(b)));
  return Number::Double(operation(ToDouble(a), ToDouble(b)));
}

// The digits by which to shift the dividend's mantissa, so that the quotient is precise enough.
int QuotientShift(int dividend_digits, int dividend_scale, int divisor_digits, int divisor_scale) {
  return std::max({0, kQuotientDigits - dividend_scale + divisor_scale,
                   kQuotientDigits - dividend_digits + divisor_digits});
}

template <typename Integer>
Integer RoundToWhole(const Integer& mantissa, const Integer& unit, Rounding rounding) {
  Integer floor = mantissa / unit;
  Integer rest = mantissa % unit;
  if (rest < 0) {
    floor -= 1;
    rest += unit;
  }
  const bool up =
      rounding == Rounding::kCeiling ? rest > 0 : rounding == Rounding::kHalfUp && rest >= unit - rest;
  return up ? Integer(floor + 1) : floor;
}

double RoundReal(double value, Rounding rounding) {
  if (rounding == Rounding::kCeiling) return std::ceil(value);
  const double floor = std::floor(value);
  return rounding == Rounding::kHalfUp && value - floor >= 0.5 ? std::copysign(floor + 1, value) : floor;
}

}  // namespace

std::optional<Number> Add(const Number& a, const Number& b) {
  if (!a.is_exact() || !b.is_exact()) return ApplyToReals(a, b, std::plus());
  const NumberType type = std::max(a.type, b.type);
  if (!a.is_long && !b.is_long) {
    const int scale = std::max(a.scale, b.scale);
    Int128 x = a.mantissa;
    Int128 y = b.mantissa;
    if (Shift(x, scale - a.scale) && Shift(y, scale - b.scale) && !__builtin_add_overflow(x, y, &x) &&
        Fits(x)) {
      return Number::Exact(type, x, scale);
    }
  }
  const auto x = Widen(a);
  const auto y = Widen(b);
  if (!x || !y) return std::nullopt;
  const int scale = std::max(x->scale, y->scale);
  return Narrow(
      {x->mantissa * BigPowerOfTen(scale - x->scale) + y->mantissa * BigPowerOfTen(scale - y->scale), scale},
      type);
}

std::optional<Number> Subtract(const Number& a, const Number& b) {
  if (!a.is_exact() || !b.is_exact()) return ApplyToReals(a, b, std::minus());
  return Add(a, Negate(b));
}

std::optional<Number> Multiply(const Number& a, const Number& b) {
  if (!a.is_exact() || !b.is_exact()) return ApplyToReals(a, b, std::multiplies());
  const NumberType type = std::max(a.type, b.type);
  Int128 product = 0;
  if (!a.is_long && !b.is_long && a.scale + b.scale <= kMaxScale &&
      !__builtin_mul_overflow(a.mantissa, b.mantissa, &product) && Fits(product)) {
    return Number::Exact(type, product, a.scale + b.scale);
  }
  const auto x = Widen(a);
  const auto y = Widen(b);
  if (!x || !y) return std::nullopt;
  return Narrow({x->mantissa * y->mantissa, x->scale + y->scale}, type);
}

std::optional<Number> Divide(const Number& a, const Number& b) {
  if (!a.is_exact() || !b.is_exact()) return ApplyToReals(a, b, std::divides());
  if (!IsTrue(b)) return std::nullopt;
  if (!a.is_long && !b.is_long) {
    const int shift = QuotientShift(CountDigits(a.mantissa), a.scale, CountDigits(b.mantissa), b.scale);
    const int scale = a.scale - b.scale + shift;
    Int128 dividend = a.mantissa;
    if (scale <= kMaxScale && Shift(dividend, shift) && Fits(dividend)) {
      return Number::Exact(NumberType::kDecimal, RoundedQuotient(dividend, b.mantissa), scale);
    }
  }
  const auto x = Widen(a);
  const auto y = Widen(b);
  if (!x || !y) return std::nullopt;
  const int shift =
      QuotientShift(CountBigDigits(x->mantissa), x->scale, CountBigDigits(y->mantissa), y->scale);
  return Narrow(
      {RoundedQuotient(x->mantissa * BigPowerOfTen(shift), y->mantissa), x->scale - y->scale + shift},
      NumberType::kDecimal);
}

Number Negate(const Number& number) {
  Number result = number;
  if (!number.is_exact()) {
    result.real = -number.real;
  } else if (number.is_long) {
    result.long_is_negative = !number.long_is_negative;
  } else {
    result.mantissa = -number.mantissa;
  }
  return result;
}

Number Abs(const Number& number) {
  const bool negative = !number.is_exact() ? std::signbit(number.real)
                        : number.is_long   ? number.long_is_negative
                                           : number.mantissa < 0;
  return negative ? Negate(number) : number;
}

std::optional<Number> Round(const Number& number, Rounding rounding) {
  if (number.type == NumberType::kInteger) return number;
  if (!number.is_exact()) {
    Number result = number;
    result.real = RoundReal(number.real, rounding);
    return result;
  }
  if (!number.is_long && number.scale <= kMaxDigits) {
    return Number::Exact(number.type, RoundToWhole(number.mantissa, PowerOfTen(number.scale), rounding), 0);
  }
  const auto big = Widen(number);
  if (!big) return std::nullopt;
  return Narrow({RoundToWhole(big->mantissa, BigPowerOfTen(big->scale), rounding), 0}, number.type);
}

}  // namespace diplo::xsd
