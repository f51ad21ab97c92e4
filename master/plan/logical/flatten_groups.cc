#include "master/plan/logical/flatten_groups.h"

#include <algorithm>
#include <iterator>

#include "common/expr/analysis.h"

namespace diplo::plan {
namespace {

bool CanFlatten(const Group& group) {
  return group.sensitive.empty() &&
         std::none_of(group.elements.begin(), group.elements.end(),
                      [](const Element& e) { return e.is_barrier(); }) &&
         std::none_of(group.filters.begin(), group.filters.end(),
                      [](const Formula& filter) { return IsVolatile(filter.expression); });
}

}  // namespace

bool FlattenGroup(std::vector<Group>& branches, Group& parent) {
  if (branches.size() != 1 || !CanFlatten(branches[0])) return false;
  Group& nested = branches[0];
  std::move(nested.elements.begin(), nested.elements.end(), std::back_inserter(parent.elements));
  std::move(nested.filters.begin(), nested.filters.end(), std::back_inserter(parent.filters));
  return true;
}

}  // namespace diplo::plan
