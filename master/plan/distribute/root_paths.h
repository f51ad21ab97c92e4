// The paths along which one subject of a join set reaches all the others.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "master/plan/logical/logical.h"
#include "master/plan/plan_context.h"
#include "partitioner/adaptive.h"

namespace diplo::plan {

// A shortest path to each other subject, along patterns with one constant predicate. Absent if one has none.
std::optional<std::vector<KeyList>> PathsFrom(const Operand& root, std::span<const Element* const> join_set);

// Tells the context which extensions would make the join set one subquery. `cost` is that of its joins across
// shards.
void WishFor(const Operand& root, const std::vector<KeyList>& paths, std::span<const Element* const> join_set,
             double cost, PlanContext& context, std::vector<Wish>& out);

}  // namespace diplo::plan
