#include "common/rdf/xsd/number.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>

namespace diplo::xsd {
namespace {

constexpr auto kPowersOfTen = [] {
  std::array<Int128, kMaxDigits + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

// Holds any finite double written without an exponent.
constexpr size_t kMaxFixedText = 400;

bool IsDecimalDigit(char c) { return c >= '0' && c <= '9'; }

size_t SkipDigits(std::string_view text, size_t at) {
  while (at < text.size() && IsDecimalDigit(text[at])) ++at;
  return at;
}

// Removes a leading sign, and says whether it was a minus.
bool TakeSign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

// The length of the unsigned integer or decimal at the start of `text`; 0 if there is none.
size_t ScanUnsigned(std::string_view text, bool allow_point) {
  const size_t whole = SkipDigits(text, 0);
  if (!allow_point || whole == text.size() || text[whole] != '.') return whole;
  const size_t end = SkipDigits(text, whole + 1);
  return end == 1 ? 0 : end;
}

// The digits of an unsigned decimal, without leading or trailing zeros.
struct Digits {
  std::string_view whole;
  std::string_view fraction;

  explicit Digits(std::string_view text) : whole(text.substr(0, text.find('.'))) {
    if (whole.size() < text.size()) fraction = text.substr(whole.size() + 1);
    while (whole.starts_with('0')) whole.remove_prefix(1);
    while (fraction.ends_with('0')) fraction.remove_suffix(1);
  }
};

Number ExactFromDigits(std::string_view text, bool negative, NumberType type) {
  const Digits digits(text);
  std::string_view fraction = digits.fraction;
  while (digits.whole.empty() && fraction.starts_with('0')) fraction.remove_prefix(1);
  if (digits.whole.size() + fraction.size() > kMaxDigits || digits.fraction.size() > kMaxScale) {
    return {{.digits = {text.data(), text.size()}}, 0, type, true, negative};
  }
  Int128 mantissa = 0;
  for (char c : digits.whole) mantissa = mantissa * 10 + (c - '0');
  for (char c : fraction) mantissa = mantissa * 10 + (c - '0');
  return Number::Exact(type, negative ? -mantissa : mantissa, static_cast<int>(digits.fraction.size()));
}

// `text` is a valid number without a plus sign.
template <typename Real>
Real ReadReal(std::string_view text) {
  Real value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc()) return value;
  // Out of range: strtod gives the infinity, denormal or zero that XSD asks for.
  return static_cast<Real>(std::strtod(std::string(text).c_str(), nullptr));
}

template <typename Real>
std::optional<Real> ParseReal(std::string_view text) {
  if (text == "NaN") return std::numeric_limits<Real>::quiet_NaN();
  const Real sign = TakeSign(text) ? -1 : 1;
  if (text == "INF") return sign * std::numeric_limits<Real>::infinity();
  const size_t end = ScanUnsigned(text, true);
  if (end == 0) return std::nullopt;
  if (end < text.size()) {
    if (text[end] != 'e' && text[end] != 'E') return std::nullopt;
    std::string_view exponent = text.substr(end + 1);
    TakeSign(exponent);
    if (exponent.empty() || SkipDigits(exponent, 0) != exponent.size()) return std::nullopt;
  }
  return sign * ReadReal<Real>(text);
}

void AppendLong(const Number& number, std::string& out) {
  const Digits digits({number.digits.data, number.digits.size});
  if (number.long_is_negative) out += '-';
  out += digits.whole.empty() ? "0" : digits.whole;
  if (!digits.fraction.empty()) out.append(".").append(digits.fraction);
}

void AppendExact(const Number& number, std::string& out) {
  if (number.is_long) return AppendLong(number, out);
  if (number.mantissa == 0) return out.push_back('0');
  if (number.mantissa < 0) out += '-';
  char buffer[kMaxDigits + 1];
  char* const end = std::end(buffer);
  char* begin = end;
  Int128 high = number.mantissa < 0 ? -number.mantissa : number.mantissa;
  for (; high > std::numeric_limits<uint64_t>::max(); high /= 10)
    *--begin = static_cast<char>('0' + high % 10);
  for (auto low = static_cast<uint64_t>(high); low != 0; low /= 10)
    *--begin = static_cast<char>('0' + low % 10);

  std::string_view digits(begin, end);
  auto scale = static_cast<size_t>(number.scale);
  for (; scale > 0 && digits.ends_with('0'); --scale) digits.remove_suffix(1);
  if (scale >= digits.size()) {
    out.append("0.").append(scale - digits.size(), '0').append(digits);
    return;
  }
  out += digits.substr(0, digits.size() - scale);
  if (scale > 0) out.append(".").append(digits.substr(digits.size() - scale));
}

// The shortest text that reads back as the finite `number`.
std::string_view Shortest(const Number& number, std::chars_format format, char (&buffer)[kMaxFixedText]) {
  const auto result = number.type == NumberType::kFloat
                          ? std::to_chars(buffer, std::end(buffer), static_cast<float>(number.real), format)
                          : std::to_chars(buffer, std::end(buffer), number.real, format);
  return {buffer, result.ptr};
}

void AppendReal(const Number& number, std::string& out) {
  if (!std::isfinite(number.real)) {
    out += std::isnan(number.real) ? "NaN" : number.real < 0 ? "-INF" : "INF";
    return;
  }
  char buffer[kMaxFixedText];
  const std::string_view text = Shortest(number, std::chars_format::scientific, buffer);
  const std::string_view mantissa = text.substr(0, text.find('e'));
  std::string_view exponent = text.substr(mantissa.size() + 1);
  out += mantissa;
  if (mantissa.find('.') == std::string_view::npos) out += ".0";
  out += TakeSign(exponent) ? "E-" : "E";
  if (exponent.starts_with('0')) exponent.remove_prefix(1);
  out += exponent;
}

// The decimal that the finite `number` is written as. If it is long, it points into `buffer`.
Number DecimalOfReal(const Number& number, char (&buffer)[kMaxFixedText]) {
  std::string_view text = Shortest(number, std::chars_format::fixed, buffer);
  const bool negative = TakeSign(text);
  return ExactFromDigits(text, negative, NumberType::kDecimal);
}

template <typename Real>
Real ToReal(const Number& number) {
  if (!number.is_exact()) return static_cast<Real>(number.real);
  // One division rounds correctly when both of its operands are held exactly.
  constexpr int64_t kExactBelow = int64_t{1} << std::numeric_limits<Real>::digits;
  constexpr int kExactPowers = sizeof(Real) == sizeof(float) ? 10 : 18;
  if (!number.is_long && number.mantissa < kExactBelow && number.mantissa > -kExactBelow &&
      number.scale <= kExactPowers) {
    return static_cast<Real>(static_cast<int64_t>(number.mantissa)) /
           static_cast<Real>(static_cast<int64_t>(kPowersOfTen[number.scale]));
  }
  std::string text;
  AppendExact(number, text);
  return ReadReal<Real>(text);
}

Number Truncate(const Number& number) {
  if (number.is_long) {
    const std::string_view text(number.digits.data, number.digits.size);
    return ExactFromDigits(text.substr(0, text.find('.')), number.long_is_negative, NumberType::kInteger);
  }
  if (number.scale == 0) return Number::Integer(number.mantissa);
  return Number::Integer(number.scale > kMaxDigits ? 0 : number.mantissa / kPowersOfTen[number.scale]);
}

std::strong_ordering CompareByText(const Number& a, const Number& b) {
  std::string texts[2];
  AppendExact(a, texts[0]);
  AppendExact(b, texts[1]);
  std::string_view left = texts[0];
  std::string_view right = texts[1];
  const bool negative = TakeSign(left);
  if (negative != TakeSign(right))
    return negative ? std::strong_ordering::less : std::strong_ordering::greater;
  if (negative) std::swap(left, right);
  const Digits x(left);
  const Digits y(right);
  if (x.whole.size() != y.whole.size()) return x.whole.size() <=> y.whole.size();
  return x.whole != y.whole ? x.whole <=> y.whole : x.fraction <=> y.fraction;
}

std::strong_ordering CompareExact(const Number& a, const Number& b) {
  if (a.is_long || b.is_long) return CompareByText(a, b);
  if (a.scale == b.scale) return a.mantissa <=> b.mantissa;
  if (a.scale > b.scale) return 0 <=> CompareExact(b, a);
  Int128 scaled = 0;
  if (b.scale - a.scale > kMaxDigits ||
      __builtin_mul_overflow(a.mantissa, kPowersOfTen[b.scale - a.scale], &scaled)) {
    return CompareByText(a, b);
  }
  return scaled <=> b.mantissa;
}

}  // namespace

Int128 PowerOfTen(int exponent) { return kPowersOfTen[exponent]; }

int CountDigits(Int128 value) {
  const Int128 magnitude = value < 0 ? -value : value;
  return static_cast<int>(std::upper_bound(kPowersOfTen.begin(), kPowersOfTen.end(), magnitude) -
                          kPowersOfTen.begin());
}

std::optional<Number> ParseNumber(std::string_view text, NumberType type) {
  if (type == NumberType::kFloat) {
    const auto value = ParseReal<float>(text);
    return value ? std::optional(Number::Float(*value)) : std::nullopt;
  }
  if (type == NumberType::kDouble) {
    const auto value = ParseReal<double>(text);
    return value ? std::optional(Number::Double(*value)) : std::nullopt;
  }
  const bool negative = TakeSign(text);
  if (text.empty() || ScanUnsigned(text, type == NumberType::kDecimal) != text.size()) return std::nullopt;
  return ExactFromDigits(text, negative, type);
}

void AppendCanonical(const Number& number, std::string& out) {
  number.is_exact() ? AppendExact(number, out) : AppendReal(number, out);
}

void AppendAsString(const Number& number, std::string& out) {
  if (number.is_exact()) return AppendExact(number, out);
  const double magnitude = std::abs(number.real);
  const double smallest_plain = number.type == NumberType::kFloat ? 1e-6F : 1e-6;
  const bool plain = magnitude == 0 || (magnitude >= smallest_plain && magnitude < 1e6);
  if (!plain) return AppendReal(number, out);
  char buffer[kMaxFixedText];
  out += Shortest(number, std::chars_format::fixed, buffer);
}

void AppendComputed(const Number& number, std::string& out) {
  number.type == NumberType::kFloat ? AppendAsString(number, out) : AppendCanonical(number, out);
}

double ToDouble(const Number& number) { return ToReal<double>(number); }

float ToFloat(const Number& number) { return ToReal<float>(number); }

std::optional<Number> Convert(const Number& number, NumberType type) {
  if (type == NumberType::kFloat) return Number::Float(ToFloat(number));
  if (type == NumberType::kDouble) return Number::Double(ToDouble(number));
  Number exact = number;
  if (!number.is_exact()) {
    if (!std::isfinite(number.real)) return std::nullopt;
    char buffer[kMaxFixedText];
    exact = DecimalOfReal(number, buffer);
    if (exact.is_long) return std::nullopt;
  }
  if (type == NumberType::kInteger) return Truncate(exact);
  exact.type = NumberType::kDecimal;
  return exact;
}

bool IsTrue(const Number& number) {
  if (number.is_exact()) return number.is_long || number.mantissa != 0;
  return number.real != 0 && !std::isnan(number.real);
}

std::partial_ordering Compare(const Number& a, const Number& b) {
  switch (std::max(a.type, b.type)) {
    case NumberType::kDouble:
      return ToDouble(a) <=> ToDouble(b);
    case NumberType::kFloat:
      return ToFloat(a) <=> ToFloat(b);
    default:
      return CompareExact(a, b);
  }
}

// Promotion makes equality intransitive: two decimals may both equal one double. So a double stands here for
// the one decimal that it is written as.
std::weak_ordering Order(const Number& a, const Number& b) {
  if (a.is_exact() && b.is_exact()) return CompareExact(a, b);
  if (a.is_exact()) return 0 <=> Order(b, a);
  const double x = a.real;
  const double y = ToDouble(b);
  if (std::isnan(x) || std::isnan(y)) return std::isnan(y) <=> std::isnan(x);
  if (x != y) return x < y ? std::weak_ordering::less : std::weak_ordering::greater;
  if (!b.is_exact()) return std::weak_ordering::equivalent;
  if (std::isinf(x)) return x < 0 ? std::weak_ordering::less : std::weak_ordering::greater;
  char buffer[kMaxFixedText];
  return CompareExact(DecimalOfReal(Number::Double(x), buffer), b);
}

}  // namespace diplo::xsd
