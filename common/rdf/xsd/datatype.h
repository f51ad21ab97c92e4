// The XSD datatypes whose values Diplo understands.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "common/rdf/xsd/number.h"

namespace diplo::xsd {

enum class Family : uint8_t { kString, kBoolean, kNumber, kDate, kDateTime };

struct Datatype {
  std::string_view iri;
  Family family = Family::kString;
  NumberType number_type = NumberType::kInteger;
  // The range of a type derived from xsd:integer.
  std::optional<Int128> least;
  std::optional<Int128> most;
  bool needs_zone = false;  // xsd:dateTimeStamp.

  bool InRange(const Number& number) const;
};

// Null for any other IRI. The result lives for ever.
const Datatype* FindDatatype(std::string_view iri);

// The IRI of a primitive numeric type.
std::string_view IriOf(NumberType type);

std::optional<bool> ParseBoolean(std::string_view text);

}  // namespace diplo::xsd
