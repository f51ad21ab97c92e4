// Literals that sit inside their key: xsd:boolean, integer, decimal, date and dateTime.
//
// A literal is inline only if its key gives back the very same lexical form. Within one tag, a smaller key
// never has a larger value.
#pragma once

#include <cstddef>
#include <optional>

#include "common/model/key.h"
#include "common/rdf/term.h"
#include "common/rdf/xsd/date_time.h"
#include "common/rdf/xsd/number.h"

namespace diplo {

inline constexpr size_t kMaxInlineText = 40;

// The inline key of `term`, if it has one.
std::optional<Key> InlineKey(const TermView& term);

// The term of an inline key. Its text is written to `buffer`, which has room for kMaxInlineText bytes.
TermView InlineTerm(Key key, char* buffer);

// How many low bits of a key say only how its value is spelled. The bits above them order the values of one
// inline tag, and are equal for equal values. A missing time zone counts as UTC.
constexpr int SpellingBits(KeyTag tag) {
  return tag == KeyTag::kDecimal ? 4 : tag == KeyTag::kDate ? 7 : tag == KeyTag::kDateTime ? 9 : 0;
}

// The value of a key tagged kDecimal.
xsd::Number InlineDecimal(Key key);

// The key of mantissa / 10^scale as an xsd:decimal with `scale` digits after the point, if it has one.
std::optional<Key> DecimalKey(int64_t mantissa, int scale);

// The value of a key tagged kDate or kDateTime.
xsd::DateTime InlineDateTime(Key key);

// Whether such a key has a time zone.
constexpr bool InlineHasZone(Key key) { return (key.bits & 0x7F) != 0; }

}  // namespace diplo
