#include "master/plan/split_rows.h"

#include <algorithm>
#include <bit>

#include "master/plan/builder.h"

namespace diplo::plan {
namespace {

// Each lane should get about so many ranges, for an even share.
constexpr double kRangesOfLane = 32;
constexpr double kLongestRange = 1024;

VarId BoundBy(const Step& step) {
  if (const auto* values = step.As<ValuesStep>())
    return values->table->variables.empty() ? kNoVar : values->table->variables[0];
  const auto* match = step.As<MatchStep>();
  if (match == nullptr) return kNoVar;
  if (match->from.use == Place::Use::kOutput) return match->from.variable;
  return match->to.use == Place::Use::kOutput ? match->to.variable : kNoVar;
}

// Goes after the first step that has enough rows to share out.
void AddPart(std::vector<Step>& steps, uint32_t lanes) {
  const bool row_by_row = std::none_of(steps.begin(), steps.end(), NeedsAllRows);
  if (auto* alternatives = row_by_row && !steps.empty() ? steps[0].As<UnionStep>() : nullptr) {
    for (Pipeline& branch : alternatives->branches) AddPart(branch.steps, lanes);
    return;
  }
  const auto binds = [&](const Step& step) { return row_by_row && BoundBy(step) != kNoVar; };
  auto anchor = std::find_if(steps.begin(), steps.end(), [&](const Step& step) {
    return binds(step) && step.rows >= kRangesOfLane * lanes;
  });
  if (anchor == steps.end()) anchor = std::find_if(steps.begin(), steps.end(), binds);
  if (anchor == steps.end())
    return steps.push_back({.action = PartStep{}, .rows = steps.empty() ? 1 : steps.back().rows});
  // Neighbouring keys share a block. But a scan's keys may each have many rows, so the ranges stay well
  // short.
  const auto range = static_cast<uint32_t>(
      std::clamp(anchor->rows / (kRangesOfLane * kRangesOfLane * lanes), 1.0, kLongestRange));
  steps.insert(anchor + 1,
               {.action = PartStep{BoundBy(*anchor), static_cast<uint32_t>(std::bit_width(range)) - 1},
                .rows = anchor->rows,
                .cost = anchor->rows * cost::kEmit});
}

}  // namespace

bool NeedsAllRows(const Step& step) {
  return step.As<GroupStep>() != nullptr || step.As<DistinctStep>() != nullptr ||
         step.As<SliceStep>() != nullptr;
}

void SplitRows(SubqueryStep& subquery, uint32_t lanes) {
  subquery.lanes = lanes;
  AddPart(subquery.body.steps, lanes);
}

}  // namespace diplo::plan
