#include "common/rdf/xsd/datatype.h"

#include <limits>

#include "common/rdf/vocabulary.h"

namespace diplo::xsd {
namespace {

constexpr Datatype Ranged(std::string_view iri, std::optional<Int128> least, std::optional<Int128> most) {
  return {iri, Family::kNumber, NumberType::kInteger, least, most};
}

template <typename Integer>
constexpr Datatype Sized(std::string_view iri) {
  return Ranged(iri, std::numeric_limits<Integer>::min(), std::numeric_limits<Integer>::max());
}

// The numeric primitives come first, in the order of NumberType.
constexpr Datatype kDatatypes[] = {
    {kXsdInteger, Family::kNumber, NumberType::kInteger},
    {kXsdDecimal, Family::kNumber, NumberType::kDecimal},
    {kXsdFloat, Family::kNumber, NumberType::kFloat},
    {kXsdDouble, Family::kNumber, NumberType::kDouble},
    {kXsdDateTime, Family::kDateTime},
    {kXsdDate, Family::kDate},
    {kXsdBoolean, Family::kBoolean},
    {kXsdString, Family::kString},
    Sized<int32_t>("http://www.w3.org/2001/XMLSchema#int"),
    Sized<int64_t>("http://www.w3.org/2001/XMLSchema#long"),
    Sized<int16_t>("http://www.w3.org/2001/XMLSchema#short"),
    Sized<int8_t>("http://www.w3.org/2001/XMLSchema#byte"),
    Sized<uint32_t>("http://www.w3.org/2001/XMLSchema#unsignedInt"),
    Sized<uint64_t>("http://www.w3.org/2001/XMLSchema#unsignedLong"),
    Sized<uint16_t>("http://www.w3.org/2001/XMLSchema#unsignedShort"),
    Sized<uint8_t>("http://www.w3.org/2001/XMLSchema#unsignedByte"),
    Ranged("http://www.w3.org/2001/XMLSchema#nonNegativeInteger", 0, std::nullopt),
    Ranged("http://www.w3.org/2001/XMLSchema#positiveInteger", 1, std::nullopt),
    Ranged("http://www.w3.org/2001/XMLSchema#nonPositiveInteger", std::nullopt, 0),
    Ranged("http://www.w3.org/2001/XMLSchema#negativeInteger", std::nullopt, -1),
    {.iri = "http://www.w3.org/2001/XMLSchema#dateTimeStamp",
     .family = Family::kDateTime,
     .needs_zone = true},
};

}  // namespace

bool Datatype::InRange(const Number& number) const {
  if (number.is_long) return number.long_is_negative ? !least : !most;
  return (!least || number.mantissa >= *least) && (!most || number.mantissa <= *most);
}

const Datatype* FindDatatype(std::string_view iri) {
  if (!iri.starts_with(kXsdNamespace)) return nullptr;
  for (const Datatype& datatype : kDatatypes) {
    if (datatype.iri.size() == iri.size() && datatype.iri.back() == iri.back() && datatype.iri == iri) {
      return &datatype;
    }
  }
  return nullptr;
}

std::string_view IriOf(NumberType type) { return kDatatypes[static_cast<int>(type)].iri; }

std::optional<bool> ParseBoolean(std::string_view text) {
  if (text == "true" || text == "1") return true;
  if (text == "false" || text == "0") return false;
  return std::nullopt;
}

}  // namespace diplo::xsd
