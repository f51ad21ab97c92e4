// Literals that sit inside their key: xsd:boolean, integer, decimal, date and dateTime.
//
// A literal is inline only if its key gives back the very same lexical form. Within one tag, a smaller key
// never has a larger value.
#pragma once

#include <cstddef>
#include <optional>

#include "common/model/key.h"
#include "common/rdf/term.h"

namespace diplo {

inline constexpr size_t kMaxInlineText = 40;

// The inline key of `term`, if it has one.
std::optional<Key> InlineKey(const TermView& term);

// The term of an inline key. Its text is written to `buffer`, which has room for kMaxInlineText bytes.
TermView InlineTerm(Key key, char* buffer);

}  // namespace diplo
