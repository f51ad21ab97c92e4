// A pass that turns a repetition of a repetition into one, so that one search runs instead of a search for
// each hop of another:
//
//   ?a (:p+)? ?b   becomes   ?a :p* ?b
#pragma once

#include "master/plan/logical/logical.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// A Pass::on_closure.
const sparql::Path* MergeRepetitions(const sparql::Path& hop, Closure& closure);

}  // namespace diplo::plan
