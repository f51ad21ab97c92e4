// A plan for people to read.
#pragma once

#include <span>
#include <string>

#include "common/exec/profile.h"
#include "common/expr/term_source.h"
#include "master/plan/planner.h"

namespace diplo {

struct ExplainContext {
  std::span<const std::string> names;  // Of the query's own variables.
  const Layout& layout;
  // For each shard, the addresses that serve it, in the order of the lanes.
  std::span<const std::vector<std::string>> workers;
  const Profile* profile = nullptr;  // Of a run of the plan, if it was analyzed.
};

// One line for each step, with its estimated rows and any actual ones. What is inside a step is indented
// below it.
std::string Explain(const Plan& plan, const ExplainContext& context, TermSource& terms);

std::string ExplainPattern(const plan::Quad& pattern, const ExplainContext& context, TermSource& terms);

}  // namespace diplo
