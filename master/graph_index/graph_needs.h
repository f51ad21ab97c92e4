// What a graph must hold to matter to a query.
#pragma once

#include <array>
#include <set>
#include <string>

#include "master/sparql/algebra.h"

namespace diplo {

// What one triple pattern needs of a graph. `terms` are its subject, predicate and object as in N-Triples; a
// variable is empty.
struct GraphNeed {
  std::array<std::string, 3> terms;
  std::string graph;       // If it is set, only that graph counts.
  bool any_graph = false;  // Whether it is enough for a graph to exist.

  // The look-ups that find the graphs with this need, as patterns in SPARQL: one for each constant, whose
  // results are intersected, or with `combined` one for all constants.
  std::vector<std::string> Lookups(bool combined) const;

  friend auto operator<=>(const GraphNeed&, const GraphNeed&) = default;
};

// A graph matters if it meets any of these needs. Patterns outside GRAPH count as if the default graph were
// the union of all.
std::set<GraphNeed> NeedsOf(const sparql::Query& query);

}  // namespace diplo
