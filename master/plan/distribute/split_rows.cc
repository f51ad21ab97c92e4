#include "master/plan/distribute/split_rows.h"

#include <algorithm>
#include <bit>

#include "master/plan/estimate/scan_size.h"
#include "master/plan/steps/builder.h"

namespace diplo::plan {
namespace {

// Each lane should get about so many ranges, for an even share.
constexpr double kRangesOfLane = 32;
constexpr double kBlocksOfLane = 8;
constexpr double kLongestRange = 1024;

VarId BoundBy(const Step& step) {
  if (const auto* values = step.As<ValuesStep>())
    return values->table->variables.empty() ? kNoVar : values->table->variables[0];
  const auto* match = step.As<MatchStep>();
  if (match == nullptr) return kNoVar;
  if (match->from.use == Place::Use::kOutput) return match->from.variable;
  return match->to.use == Place::Use::kOutput ? match->to.variable : kNoVar;
}

// Inserts a Part step after the first step that has enough rows to share out.
void AddPart(std::vector<Step>& steps, uint32_t lanes, const PlanContext& context) {
  const bool row_by_row = std::none_of(steps.begin(), steps.end(), NeedsAllRows);
  if (auto* alternatives = row_by_row && !steps.empty() ? steps[0].As<UnionStep>() : nullptr) {
    for (Pipeline& branch : alternatives->branches) AddPart(branch.steps, lanes, context);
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
  PartStep part{BoundBy(*anchor), static_cast<uint32_t>(std::bit_width(range)) - 1};
  // With enough blocks to share out, each lane scans only its own.
  auto* scan = anchor->As<MatchStep>();
  const uint32_t block_shift = context.snapshot().layout.block_shift;
  if (scan != nullptr && scan->from.use == Place::Use::kOutput &&
      KeysOfScan(*scan, context.catalog(), /*stored=*/true) >=
          kBlocksOfLane * lanes * static_cast<double>(1U << block_shift)) {
    scan->part_shift = part.shift = block_shift;
  }
  steps.insert(anchor + 1, {.action = part, .rows = anchor->rows, .cost = anchor->rows * cost::kEmit});
}

}  // namespace

bool NeedsAllRows(const Step& step) {
  return step.As<GroupStep>() != nullptr || step.As<DistinctStep>() != nullptr ||
         step.As<SliceStep>() != nullptr;
}

void SplitRows(SubqueryStep& subquery, uint32_t lanes, const PlanContext& context) {
  subquery.lanes = lanes;
  AddPart(subquery.body.steps, lanes, context);
}

}  // namespace diplo::plan
