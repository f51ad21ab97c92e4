// Rewrites that keep a group's solutions, and give the join order more to choose from.
#pragma once

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// Appends the union of summarized `branches` to `group`. A single branch is spliced in where scoping allows,
// and patterns that differ in one constant become one pattern over a list.
void AppendUnion(std::vector<Group> branches, Group& group);

// Moves patterns ahead of the barriers that they commute with, and turns a filter that equates two nodes into
// a join. Then summarizes the group.
void Simplify(Group& group, const PlanContext& context);

}  // namespace diplo::plan
