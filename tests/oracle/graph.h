// An RDF graph as a plain set of triples, and property paths over it by SPARQL 1.1 section 18.4.
#pragma once

#include <array>
#include <set>
#include <utility>
#include <vector>

#include "common/rdf/term.h"
#include "master/sparql/algebra.h"
#include "tests/oracle/budget.h"

namespace diplo::oracle {

// Each term has one address, so equal pointers are equal terms. Null is unbound.
using TermId = const Term*;

using Triple = std::array<TermId, 3>;
using Triples = std::set<Triple>;

using Pairs = std::vector<std::pair<TermId, TermId>>;

// The ends of each match of a path, with repeats. An end that is null is a variable.
Pairs MatchPath(const Triples& graph, TermId from, const sparql::Path& path, TermId to, Budget& budget);

// The subjects and objects.
std::set<TermId> NodesOf(const Triples& graph);

}  // namespace diplo::oracle
