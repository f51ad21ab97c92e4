// The patterns of a query, for those who draw it.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "master/sparql/algebra.h"

namespace diplo {

// Subject, predicate and object, as in SPARQL with whole IRIs. Those of all groups, each once.
std::vector<std::array<std::string, 3>> PatternsOf(const sparql::Query& query);

}  // namespace diplo
