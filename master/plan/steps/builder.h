// A pipeline under construction.
#pragma once

#include <algorithm>
#include <span>

#include "master/plan/logical/logical.h"
#include "master/plan/steps/step_context.h"

namespace diplo::plan {

// Costs are in nanoseconds, roughly, of one core on cached data.
namespace cost {
inline constexpr double kEmit = 1.5;  // A row that a step gives.
inline constexpr double kLookUp = 5;  // A row found by position.
inline constexpr double kTypeTest = 2;
inline constexpr double kHash = 15;            // A row put into a hash table, or looked for there.
inline constexpr double kText = 40;            // A term decoded and looked at.
inline constexpr double kShip = 50;            // A row sent to a shard, with its answer.
inline constexpr double kRoundTrip = 150'000;  // One more subquery, on several shards.
inline constexpr double kWorthThreads = 200'000;
inline constexpr double kMost = 1e30;  // Estimates stop here, so that they stay finite.
}  // namespace cost

// The cost of the steps, with that of the steps inside them.
inline double CostOf(std::span<const Step> steps) {
  double total = 0;
  for (const Step& step : steps) {
    total += step.cost;
    ForEachInner(step, [&](const Pipeline& inner) { total += CostOf(inner.steps); });
  }
  return total;
}

// The steps so far, and what is known of the rows that come out of them.
struct Builder {
  explicit Builder(StepContext& context) : context(context) {}

  // A builder for a pipeline inside a step of this one, such as the body of an OPTIONAL. It starts from this
  // builder's rows.
  Builder Inner() const {
    Builder inner(context);
    inner.certain = certain;
    inner.possible = possible;
    inner.parameters = parameters;
    inner.rows = rows;
    inner.free = false;
    return inner;
  }

  // Whether the next step is the first of a free pipeline.
  bool at_source() const { return free && pipeline.steps.empty(); }

  template <typename Action>
  void Add(Action action, Effect effect) {
    const double own = std::min(rows * effect.cost, cost::kMost);
    cost = std::min(cost + own, cost::kMost);
    rows = std::min(rows * effect.fanout, cost::kMost);
    if (pipeline.steps.empty()) pipeline.steps.reserve(4);
    pipeline.steps.push_back({.action = std::move(action), .rows = rows, .cost = own});
  }

  // Adds a step that holds pipelines. Their builders have estimated the cost and the rows for the whole
  // input, not for each row.
  template <typename Action>
  void AddTotal(Action action, double total_cost, double total_rows) {
    cost += total_cost;
    rows = total_rows;
    Add(std::move(action), {});
    pipeline.steps.back().cost = std::max(total_cost - CostOf({&pipeline.steps.back(), 1}), 0.0);
  }

  // Notes that the last step binds `variable` to keys with these tags: in every row if `always`.
  void Binds(VarId variable, bool always, TagSet tags) {
    if (always) certain.Add(variable);
    possible.Add(variable);
    context.AddTags(variable, tags);
  }

  Pipeline Finish() {
    pipeline.parallel = free && cost > cost::kWorthThreads;
    return std::move(pipeline);
  }

  StepContext& context;
  Pipeline pipeline;
  VarSet certain;
  VarSet possible;
  // Inside EXISTS: the variables of the row that is tested, which act as constants do.
  VarSet parameters;
  double rows = 1;
  double cost = 0;
  bool free = true;
};

}  // namespace diplo::plan
