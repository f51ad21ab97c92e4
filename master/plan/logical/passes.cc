#include "master/plan/logical/passes.h"

namespace diplo::plan {

void AppendUnion(std::vector<Group> branches, const PlanContext& context, Group& parent) {
  for (const Pass& pass : kPasses) {
    if (pass.on_union != nullptr && !context.Skips(pass.name) && pass.on_union(branches, parent)) return;
  }
  parent.elements.push_back(MakeElement(Union{std::move(branches)}));
}

const sparql::Path& RewriteClosure(const sparql::Path& hop, const PlanContext& context, Closure& closure) {
  const sparql::Path* repeated = &hop;
  for (const Pass& pass : kPasses) {
    if (pass.on_closure != nullptr && !context.Skips(pass.name))
      repeated = pass.on_closure(*repeated, closure);
  }
  return *repeated;
}

void RewriteGroup(Group& group, PlanContext& context) {
  for (const Pass& pass : kPasses) {
    if (pass.on_group != nullptr && !context.Skips(pass.name)) pass.on_group(group, context);
  }
  Summarize(group);
}

}  // namespace diplo::plan
