#include "master/plan/distribute/critical_path.h"

#include <algorithm>
#include <cmath>

#include "common/model/batch.h"
#include "master/plan/distribute/split_rows.h"
#include "master/plan/steps/builder.h"

namespace diplo::plan {
namespace {

constexpr double kTransfer = 6;  // A key packed, sent and unpacked.

double Path(const Pipeline& pipeline, double lanes, double& share);

double PathOfFree(const Pipeline& pipeline, double lanes = 1) {
  double share = 1;
  return Path(pipeline, lanes, share);
}

// `thinning` becomes the share of the rows that the workers' partial step leaves.
double PathOfSubquery(const Step& step, double rows_before, double& thinning) {
  const SubqueryStep& subquery = *step.As<SubqueryStep>();
  const std::vector<Step>& body = subquery.body.steps;
  const double lanes = subquery.lanes;
  const double calls = subquery.row == kNoVar ? lanes : std::ceil(rows_before / kBatchRows);
  const double keys = step.rows * static_cast<double>(subquery.outputs.size()) / lanes +
                      rows_before * static_cast<double>(subquery.inputs.size());
  double path = calls * cost::kRoundTrip + keys * kTransfer + PathOfFree(subquery.body, lanes);
  const Step& last = body.back();
  // The planner has costed no partial step.
  if (body.size() > 1 && last.cost == 0 &&
      (last.As<CombineStep>() != nullptr || last.As<TopStep>() != nullptr || NeedsAllRows(last))) {
    const double before = std::max(body[body.size() - 2].rows, 1.0);
    const bool many_groups = last.As<TopStep>() == nullptr && step.rows * 2 > before;
    path += before * (many_groups ? 2 * cost::kHash : cost::kLookUp) / lanes;
    thinning = std::min(step.rows / before, 1.0);
  }
  return path;
}

// `share` is that of the rows which one lane has, before the steps and after.
double Path(const Pipeline& pipeline, double lanes, double& share) {
  double total = 0;
  double slowest_lane = 0;
  double rows = 1;
  double thinning = 1;
  for (const Step& step : pipeline.steps) {
    if (const auto* scan = step.As<MatchStep>(); scan != nullptr && scan->part_shift) share = 1 / lanes;
    total += step.cost * share * thinning;
    if (NeedsAllRows(step) || step.As<SortStep>() != nullptr) thinning = 1;
    if (const auto* part = step.As<PartStep>()) {
      if (part->variable != kNoVar) share = 1 / lanes;
    } else if (step.As<SubqueryStep>() != nullptr) {
      total += PathOfSubquery(step, rows, thinning);
    } else if (const auto* join = step.As<JoinStep>()) {
      const auto* first = join->right.steps.empty() ? nullptr : join->right.steps[0].As<SubqueryStep>();
      const double right = PathOfFree(join->right);
      if (first != nullptr && first->lane > 0) {
        slowest_lane = std::max(slowest_lane, right);
      } else {
        total += right;
      }
    } else {
      const double before = share;
      ForEachInner(step, [&](const Pipeline& inner) {
        double own = before;
        total += Path(inner, lanes, own);
        share = std::min(share, own);
      });
    }
    rows = step.rows;
  }
  return total + slowest_lane;
}

}  // namespace

double CriticalPath(const Pipeline& plan) { return std::min(PathOfFree(plan), cost::kMost); }

}  // namespace diplo::plan
