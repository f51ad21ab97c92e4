// Parses group graph patterns.
#pragma once

#include "master/sparql/parse_context.h"

namespace diplo::sparql {

// A pattern with its braces.
Group ParseGroup(ParseContext& context);

// What follows the keyword VALUES.
Values ParseValues(ParseContext& context);

}  // namespace diplo::sparql
