// What a graph must hold to matter to a query.
#pragma once

#include <array>
#include <set>
#include <string>

#include "master/sparql/algebra.h"

namespace diplo {

// The constants of a pattern, as in N-Triples; empty for a variable.
struct GraphNeed {
  std::array<std::string, 3> terms;
  std::string graph;       // If it is set, only that graph counts.
  bool any_graph = false;  // Whether it is enough for a graph to exist.

  // Those whose graphs are intersected: one for each constant, or with `combined` one for all. Each is a
  // pattern in SPARQL.
  std::vector<std::string> Lookups(bool combined) const;

  friend auto operator<=>(const GraphNeed&, const GraphNeed&) = default;
};

// A graph matters if it meets any. Patterns outside GRAPH count as if the default graph were the union.
std::set<GraphNeed> NeedsOf(const sparql::Query& query);

}  // namespace diplo
