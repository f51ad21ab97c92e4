#include "master/plan/logical/hoist_patterns.h"

#include <algorithm>

namespace diplo::plan {

void HoistPatterns(Group& group, PlanContext& /*context*/) {
  std::vector<Element>& elements = group.elements;
  auto first_barrier =
      std::find_if(elements.begin(), elements.end(), [](const Element& e) { return e.is_barrier(); });
  VarSet certain;
  for (auto element = elements.begin(); element != first_barrier; ++element) certain |= element->certain;
  VarSet held_back;
  for (auto element = first_barrier; element != elements.end(); ++element) {
    if (element->is_barrier()) {
      if (element->binds_by_chance()) break;
      held_back |= element->mentioned - certain;
    } else if (element->As<Quad>() != nullptr && element->certain.Meets(certain) &&
               !element->certain.Meets(held_back)) {
      certain |= element->certain;
      std::rotate(first_barrier++, element, element + 1);
    }
  }
}

}  // namespace diplo::plan
