// The paths along which one subject of a join set reaches all the others. If the layout copies along those
// paths, the whole join set can be one subquery.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "partitioner/adaptive.h"

namespace diplo::plan {

// The predicates of a shortest path from `root` to each other subject, along patterns with one constant
// predicate. Absent if some subject cannot be reached.
std::optional<std::vector<KeyList>> PathsFrom(const Operand& root, std::span<const Element* const> join_set);

// Appends to `out` the extensions that would make the join set one subquery. `cost` is what its joins across
// shards cost now.
void WishFor(const Operand& root, const std::vector<KeyList>& paths, std::span<const Element* const> join_set,
             double cost, PlanContext& context, std::vector<Wish>& out);

}  // namespace diplo::plan
