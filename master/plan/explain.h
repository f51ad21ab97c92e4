// A plan for people to read.
#pragma once

#include <span>
#include <string>

#include "common/expr/term_source.h"
#include "master/plan/planner.h"

namespace diplo {

// One line for each step, with its estimated rows; what is inside a step is indented below it. `names` are
// those of the query's own variables.
std::string Explain(const Plan& plan, std::span<const std::string> names, TermSource& terms);

}  // namespace diplo
