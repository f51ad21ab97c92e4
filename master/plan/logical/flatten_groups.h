// A pass that drops needless braces, so that the patterns inside can join in any order with those outside:
//
//   ?a :p ?b { ?b :q ?c }   becomes   ?a :p ?b . ?b :q ?c
#pragma once

#include <vector>

#include "master/plan/logical/logical.h"

namespace diplo::plan {

// A Pass::on_union. Leaves a group alone if it has a barrier, or a filter that would see other values or be
// evaluated another number of times outside the braces.
bool FlattenGroup(std::vector<Group>& branches, Group& parent);

}  // namespace diplo::plan
