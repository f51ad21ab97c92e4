// Parses triples with their abbreviations, and property paths.
#pragma once

#include <cstdint>
#include <vector>

#include "master/sparql/parse_context.h"

namespace diplo::sparql {

enum class TriplesMode : uint8_t {
  kPattern,       // A blank node is a hidden variable.
  kPlainPattern,  // Likewise, but without paths.
  kTemplate,      // A blank node is a constant, and there are no paths.
};

bool AtTriples(ParseContext& context);

// Appends the triples of one subject, as TriplePatterns and PathPatterns.
void ParseTriples(ParseContext& context, TriplesMode mode, std::vector<Element>& out);

// Triples between braces, and nothing else.
std::vector<TriplePattern> ParseBracedTriples(ParseContext& context, TriplesMode mode);

}  // namespace diplo::sparql
