// What the stage that makes steps needs beyond the PlanContext.
#pragma once

#include <vector>

#include "master/plan/layout_notes.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

struct Element;
struct QueryCut;

// The join set whose patterns may be cut among replicas: the costliest that starts a free pipeline. The first
// planning of a query finds it, and each later one may plan it by a cut; see candidates.h.
struct MainJoinSet {
  bool looking = false;  // Whether this planning is to fill in the next three.
  std::vector<const Element*> elements;
  double cost = -1;
  double rows = 0;
  const QueryCut* cut = nullptr;  // If set, the cut to plan it by. Its places count only the Quads.
};

// The stages before and after are given only the PlanContext.
struct StepContext : PlanContext {
  using PlanContext::PlanContext;

  MainJoinSet main_join_set;
  LayoutNotes notes;
};

}  // namespace diplo::plan
