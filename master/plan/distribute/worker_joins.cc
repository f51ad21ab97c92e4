#include "master/plan/distribute/worker_joins.h"

#include <algorithm>
#include <limits>
#include <span>

#include "master/plan/steps/builder.h"

namespace diplo::plan {
namespace {

template <typename Test>
bool AnyStep(const Step& step, const Test& test) {
  bool any = test(step);
  ForEachInner(step, [&](const Pipeline& inner) {
    for (const Step& each : inner.steps) any = any || AnyStep(each, test);
  });
  return any;
}

// Whether the step needs no text, and each worker can run it on its own share of the rows.
bool CanMove(const Step& step) {
  if (step.As<SubqueryStep>() != nullptr) return true;
  if (const auto* filter = step.As<FilterStep>()) return !filter->needs_text;
  if (const auto* bind = step.As<BindStep>())
    return bind->expression.op == Op::kVariable || bind->expression.op == Op::kConstant;
  bool can = step.As<UnifyStep>() != nullptr || step.As<UnionStep>() != nullptr ||
             step.As<ProbeStep>() != nullptr || step.As<ClosureStep>() != nullptr;
  ForEachInner(step, [&](const Pipeline& inner) {
    can = can && std::all_of(inner.steps.begin(), inner.steps.end(), CanMove);
  });
  return can;
}

// These end a subquery only to save rows on the wire.
bool Thins(const Step& step) {
  return step.As<DistinctStep>() != nullptr || step.As<SliceStep>() != nullptr ||
         step.As<TopStep>() != nullptr;
}

// Appends `step` to `steps`. Patterns about the root need no subquery, since each row is on its root's shard.
void AppendAtHome(Step step, VarId root, std::vector<Step>& steps) {
  auto* subquery = step.As<SubqueryStep>();
  if (subquery == nullptr) {
    ForEachInner(step, [&](Pipeline& inner) {
      for (Step& each : std::exchange(inner.steps, {})) AppendAtHome(std::move(each), root, inner.steps);
    });
  } else if (subquery->root.use == Place::Use::kInput && subquery->root.variable == root &&
             !AnyStep(step, [](const Step& each) { return each.As<CombineStep>() != nullptr; })) {
    for (Step& each : subquery->body.steps) {
      if (!Thins(each)) steps.push_back(std::move(each));
    }
    return;
  }
  steps.push_back(std::move(step));
}

// How many of the steps after the first should move into it.
size_t StepsToMove(std::span<const Step> steps, const PlanContext& context) {
  const double shards = context.snapshot().layout.shards;
  double best = context.worker_joins() == WorkerJoins::kAlways ? std::numeric_limits<double>::lowest() : 0;
  size_t count = 0;
  double hashed = 0;
  bool joins = false;
  for (size_t last = 1; last < steps.size() && CanMove(steps[last]); ++last) {
    if (AnyStep(steps[last], [](const Step& step) { return step.As<SubqueryStep>() != nullptr; })) {
      joins = true;
      hashed += steps[last - 1].rows + steps[last].rows;
    }
    // The joined rows travel in place of those of the first subquery, unless the shards can merge them.
    double arriving = steps[last].rows;
    if (last + 1 < steps.size()) {
      const Step& next = steps[last + 1];
      const auto* sort = next.As<SortStep>();
      if (next.As<GroupStep>() != nullptr) arriving = std::min(arriving, next.rows * shards);
      if (sort != nullptr && sort->limit)
        arriving = std::min(arriving, static_cast<double>(*sort->limit) * shards);
    }
    const double gain = (steps[0].rows - arriving) * cost::kShip + hashed * cost::kHash * (1 - 1 / shards) -
                        shards * cost::kRoundTrip;
    if (joins && (gain >= best || context.worker_joins() == WorkerJoins::kAlways)) {
      best = gain;
      count = last;
    }
  }
  return count;
}

bool MoveInFree(Pipeline& pipeline, const PlanContext& context);

// Visits the free pipelines inside a step of the master.
bool MoveInside(Step& step, bool first_of_free, const PlanContext& context) {
  if (step.As<SubqueryStep>() != nullptr) return false;
  const bool free = step.As<JoinStep>() != nullptr || (first_of_free && step.As<UnionStep>() != nullptr);
  bool moved = false;
  ForEachInner(step, [&](Pipeline& inner) {
    if (free) {
      moved |= MoveInFree(inner, context);
    } else {
      for (Step& each : inner.steps) moved |= MoveInside(each, false, context);
    }
  });
  return moved;
}

bool MoveInFree(Pipeline& pipeline, const PlanContext& context) {
  std::vector<Step>& steps = pipeline.steps;
  bool moved = false;
  for (size_t at = 0; at < steps.size(); ++at) moved |= MoveInside(steps[at], at == 0, context);
  auto* first = steps.empty() ? nullptr : steps[0].As<SubqueryStep>();
  if (first == nullptr || first->root.use != Place::Use::kOutput || pipeline.in_order) return moved;
  const std::span<Step> moving = std::span(steps).subspan(1, StepsToMove(steps, context));
  if (moving.empty()) return moved;
  VarId root = first->root.variable;
  steps[0].rows = moving.back().rows;
  for (Step& step : moving) {
    const auto rebinds = [&](const Step& each) {
      return each.As<BindStep>() != nullptr && each.As<BindStep>()->variable == root;
    };
    if (AnyStep(step, rebinds)) root = kNoVar;
    AppendAtHome(std::move(step), root, first->body.steps);
  }
  steps.erase(steps.begin() + 1, steps.begin() + 1 + std::ssize(moving));
  return true;
}

}  // namespace

bool WorthJoiningAmongWorkers(double rows, const PlanContext& context) {
  return context.worker_joins() != WorkerJoins::kNever &&
         rows * cost::kShip > context.snapshot().layout.shards * cost::kRoundTrip;
}

bool JoinAmongWorkers(Pipeline& pipeline, const PlanContext& context) {
  return context.snapshot().layout.shards > 1 && context.worker_joins() != WorkerJoins::kNever &&
         MoveInFree(pipeline, context);
}

}  // namespace diplo::plan
