// Lists the triple patterns of a query, so that the console can draw them as a graph.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "master/sparql/algebra.h"

namespace diplo {

// The subject, predicate and object of each pattern, in SPARQL with whole IRIs. Nested groups are included,
// and a repeated pattern is listed once.
std::vector<std::array<std::string, 3>> PatternsOf(const sparql::Query& query);

}  // namespace diplo
