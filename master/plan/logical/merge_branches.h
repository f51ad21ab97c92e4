// A pass that turns a union of patterns which differ in one constant into one pattern over a list of
// constants. It then joins like any other pattern:
//
//   { ?s a :A } UNION { ?s a :B }   becomes   ?s a (each of :A, :B)
#pragma once

#include <vector>

#include "master/plan/logical/logical.h"

namespace diplo::plan {

// A Pass::on_union.
bool MergeBranches(std::vector<Group>& branches, Group& parent);

}  // namespace diplo::plan
