// Plans a join set whose patterns are cut into sets for several replicas.
#include <algorithm>
#include <list>

#include "common/expr/analysis.h"
#include "master/plan/distribute/placement.h"
#include "master/plan/distribute/query_cuts.h"
#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

// Plans one set of the cut, with the filters that read only its variables and need no text.
Builder PlanSet(const std::vector<const Element*>& set, const VarSet& possible, Filters& waiting,
                StepContext& context) {
  VarSet bound;
  for (const Element* element : set) bound |= element->certain;
  Filters own;
  std::erase_if(waiting, [&](const Formula* filter) {
    const bool fits = !filter->variables.empty() && filter->variables.Within(bound) &&
                      filter->patterns.empty() && !IsVolatile(filter->expression) &&
                      !NeedsText(filter->expression, context);
    if (fits) own.push_back(filter);
    return fits;
  });
  Builder builder(context);
  AddJoinSet(set, possible, own, builder);
  waiting.insert(waiting.end(), own.begin(), own.end());
  return builder;
}

}  // namespace

// The set with the most rows stays where it is. The others run in lanes of their own, and send it their keys.
void AddCutJoinSet(const VarSet& possible, Filters& waiting, Builder& builder) {
  MainJoinSet& main = builder.context.main_join_set;
  const QueryCut* const cut = std::exchange(main.cut, nullptr);
  std::vector<const Element*> quads = main.elements;
  std::erase_if(quads, [](const Element* element) { return element->As<Quad>() == nullptr; });
  std::vector<const Element*> rest = main.elements;
  std::list<Builder> sets;
  for (const std::vector<size_t>& places : cut->sets) {
    std::vector<const Element*> set;
    for (const size_t place : places) std::erase(rest, set.emplace_back(quads[place]));
    sets.push_back(PlanSet(set, possible, waiting, builder.context));
  }
  sets.sort([](const Builder& a, const Builder& b) { return a.rows > b.rows; });

  for (uint32_t lane = 0; !sets.empty(); ++lane) {
    auto next = std::find_if(sets.begin(), sets.end(),
                             [&](const Builder& set) { return set.possible.Meets(builder.possible); });
    if (next == sets.end()) next = sets.begin();
    const VarSet visible = next->possible;
    JoinFree(std::move(*next), visible, builder);
    sets.erase(next);
    if (lane > 0) PlaceInLane(builder.pipeline.steps.back().As<JoinStep>()->right, lane, builder.context);
  }
  if (!rest.empty()) AddJoinSet(rest, possible, waiting, builder);
  // Every candidate continues from the same estimate of rows, so that the steps after this join set cost the
  // same in each.
  builder.rows = builder.pipeline.steps.back().rows = main.rows;
  main.cut = cut;
}

}  // namespace diplo::plan
