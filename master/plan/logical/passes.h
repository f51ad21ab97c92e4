// The list of the planner's rewrites. A *pass* is one rewrite: it keeps a query's solutions, and makes the
// query cheaper or gives the join order more to choose from.
//
// Passes do not walk the query. The translator builds it from the inside out, and hands each part to the
// passes as soon as that part is complete, so a pass always finds the inner parts rewritten already.
//
// To add a pass:
// 1. Write it in a file of its own in this folder, as a function that fits one of the hooks of Pass.
// 2. Add it to kPasses.
// 3. Unless a query of tests/master/cases/ or of the random generator already triggers it, add one that does.
//    passes_test.cc then compares the answers with and without the pass, and fails if it changes no plan.
//
// No answer may depend on a pass: what a query needs in order to be right belongs in the translator.
#pragma once

#include <string_view>
#include <vector>

#include "master/plan/logical/flatten_groups.h"
#include "master/plan/logical/hoist_patterns.h"
#include "master/plan/logical/join_on_equalities.h"
#include "master/plan/logical/logical.h"
#include "master/plan/logical/merge_branches.h"
#include "master/plan/logical/merge_repetitions.h"
#include "master/plan/plan_context.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// A pass sets the hooks for the parts that it rewrites.
struct Pass {
  std::string_view name;  // For PlanOptions::skipped_passes.

  // Gets the summarized branches of a union; a group in braces is a union of one branch. Returns true if it
  // has appended something equivalent to `parent`, and otherwise leaves both as they are.
  bool (*on_union)(std::vector<Group>& branches, Group& parent) = nullptr;

  // Gets a closure whose hop is not translated yet, and the path that it repeats. Returns the path to repeat
  // instead.
  const sparql::Path* (*on_closure)(const sparql::Path& hop, Closure& closure) = nullptr;

  // Gets a group with all its elements and filters. Each element is summarized and must stay so; the group's
  // own variable sets are filled in after the last pass.
  void (*on_group)(Group& group, PlanContext& context) = nullptr;
};

// Passes with the same hook run in this order.
inline constexpr Pass kPasses[] = {
    {.name = "flatten_groups", .on_union = FlattenGroup},
    {.name = "merge_branches", .on_union = MergeBranches},
    {.name = "merge_repetitions", .on_closure = MergeRepetitions},
    {.name = "hoist_patterns", .on_group = HoistPatterns},
    {.name = "join_on_equalities", .on_group = JoinOnEqualities},
};

// The translator calls these three. Each runs the passes of one hook, except those that the context skips.

// Appends to `parent` the union of the summarized `branches`, or what a pass makes of it.
void AppendUnion(std::vector<Group> branches, const PlanContext& context, Group& parent);

// Returns the path that `closure` is to repeat: `hop`, or a part of it.
const sparql::Path& RewriteClosure(const sparql::Path& hop, const PlanContext& context, Closure& closure);

// Also summarizes the group.
void RewriteGroup(Group& group, PlanContext& context);

}  // namespace diplo::plan
