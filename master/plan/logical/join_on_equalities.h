// A pass that turns a filter which equates two terms into a join, so that one side is looked up from the
// other:
//
//   ?a :p ?x . ?b :q ?y FILTER(?x = ?y)   becomes   ?a :p ?x . ?b :q ?y . Same(?x, ?y)
#pragma once

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// A Pass::on_group. Takes sameTerm, and = where one side can only be an IRI or a blank node: literals may be
// equal in value without being the same term. Patterns before the first barrier must bind the variables.
void JoinOnEqualities(Group& group, PlanContext& context);

}  // namespace diplo::plan
