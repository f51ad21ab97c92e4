// XPath's arithmetic, with type promotion.
//
// An exact result keeps kMaxDigits significant digits. Further digits after the point are rounded; further
// digits before it are an overflow. An empty result is an error: overflow, underflow or an exact division by
// zero.
#pragma once

#include <cstdint>
#include <optional>

#include "common/rdf/xsd/number.h"

namespace diplo::xsd {

std::optional<Number> Add(const Number& a, const Number& b);
std::optional<Number> Subtract(const Number& a, const Number& b);
std::optional<Number> Multiply(const Number& a, const Number& b);

// An exact quotient is a decimal with at least 18 digits after the point and 18 significant ones.
std::optional<Number> Divide(const Number& a, const Number& b);

Number Negate(const Number& number);
Number Abs(const Number& number);

enum class Rounding : uint8_t { kFloor, kCeiling, kHalfUp };

// Rounds to a whole number of the same type.
std::optional<Number> Round(const Number& number, Rounding rounding);

}  // namespace diplo::xsd
