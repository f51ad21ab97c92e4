// The ways to cut a join set of patterns among workers that each hold all data, after DREAM (Hammoud et al.,
// VLDB 2015).
#pragma once

#include <span>
#include <vector>

#include "master/plan/logical/logical.h"

namespace diplo::plan {

// A *join vertex* is a variable that is the subject or the object of more than one pattern. A pattern that
// touches one is *exclusive* to it, and one that touches two is *shared* between them.
struct QueryCut {
  bool base = false;  // Whether each join vertex has its own set; if not, some neighbours share one.
  // For each set, the indexes of its patterns: at least two, and connected. A shared pattern may be in two
  // sets, and a pattern that touches no join vertex is in none.
  std::vector<std::vector<size_t>> sets;
};

// Up to `most` cuts of 2 to `workers` sets, those with fewer sets first. The search itself is bounded too.
std::vector<QueryCut> EnumerateCuts(std::span<const Quad* const> patterns, size_t workers, size_t most);

}  // namespace diplo::plan
