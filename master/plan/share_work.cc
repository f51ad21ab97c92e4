#include "master/plan/share_work.h"

#include <limits>

namespace diplo::plan {

void ShareWork(Pipeline& pipeline, PlanContext& context) {
  if (pipeline.steps.size() < 2 || pipeline.steps[0].As<SubqueryStep>() == nullptr) return;
  Pipeline& body = pipeline.steps[0].As<SubqueryStep>()->body;
  Step& next = pipeline.steps[1];
  if (const auto* distinct = next.As<DistinctStep>())
    body.steps.push_back({.action = *distinct, .rows = next.rows});
  if (const auto* slice = next.As<SliceStep>();
      slice != nullptr && slice->limit &&
      *slice->limit <= std::numeric_limits<uint64_t>::max() - slice->offset) {
    body.steps.push_back(
        {.action = SliceStep{0, slice->offset + *slice->limit, slice->partition}, .rows = next.rows});
  }
  auto* group = next.As<GroupStep>();
  if (group == nullptr || group->aggregates.size() != 1) return;
  Aggregate& count = group->aggregates[0];
  if (count.op != AggregateOp::kCount || count.distinct) return;
  if (count.argument && count.argument->op != Op::kVariable) return;
  GroupStep partial = *group;
  partial.aggregates[0].output = group->weight = context.NewVariable();
  count.argument.reset();
  body.steps.push_back({.action = std::move(partial), .rows = next.rows});
}

}  // namespace diplo::plan
