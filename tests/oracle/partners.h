// Solutions, and which of them are compatible.
#pragma once

#include <map>
#include <vector>

#include "tests/oracle/budget.h"
#include "tests/oracle/graph.h"

namespace diplo::oracle {

using Solution = std::vector<TermId>;  // By VarId.
using Solutions = std::vector<Solution>;

// The right side of a join.
class Partners {
 public:
  Partners(Solutions solutions, Budget& budget);

  std::vector<const Solution*> CompatibleWith(const Solution& left);

  // The union of `left` with each of those.
  Solutions MergedWith(const Solution& left);

 private:
  const Solutions solutions_;
  Budget& budget_;
  std::vector<const Solution*> all_;
  // For each variable that every solution binds, the solutions by its value. This only spares comparisons.
  std::map<size_t, std::map<TermId, std::vector<const Solution*>>> by_value_;
};

}  // namespace diplo::oracle
