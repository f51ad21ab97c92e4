// A pass that moves patterns ahead of the barriers before them, where they can take part in the first join
// order:
//
//   ?a :p ?b OPTIONAL { ?a :q ?c } ?a :r 1   becomes   ?a :p ?b . ?a :r 1 OPTIONAL { ?a :q ?c }
#pragma once

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// A Pass::on_group. A pattern may pass a barrier if every variable that they share is bound before the
// barrier, and the barrier binds no random value. It moves only if it shares a variable with the elements
// before the first barrier, since it would otherwise make a cross product there.
void HoistPatterns(Group& group, PlanContext& context);

}  // namespace diplo::plan
