#include "master/plan/placement.h"

#include <algorithm>
#include <iterator>

namespace diplo::plan {
namespace {

using Use = Place::Use;

bool IsPlainValue(const Expression& expression) {
  return expression.op == Op::kVariable || expression.op == Op::kConstant;
}

bool IsCountOfKeys(const Aggregate& aggregate) {
  return aggregate.op == AggregateOp::kCount &&
         (!aggregate.argument || aggregate.argument->op == Op::kVariable);
}

template <typename Test>
bool AllInnerSteps(const Step& step, Test test) {
  bool all = true;
  ForEachInner(step, [&](const Pipeline& inner) {
    all = all && std::all_of(inner.steps.begin(), inner.steps.end(), test);
  });
  return all;
}

bool HasMatch(const Step& step) {
  return step.As<MatchStep>() != nullptr ||
         !AllInnerSteps(step, [](const Step& inner) { return !HasMatch(inner); });
}

// `once`: whether the subquery is sent once, and not for each batch of rows. Only then can a step see them
// all, and a hash table be built just once.
bool RunsOnWorker(const Step& step, bool once) {
  const bool own =
      std::visit(Overloaded{[](const FilterStep& filter) { return !filter.needs_text; },
                            [](const BindStep& bind) { return IsPlainValue(bind.expression); },
                            [&](const GroupStep& group) {
                              return once && std::all_of(group.aggregates.begin(), group.aggregates.end(),
                                                         IsCountOfKeys);
                            },
                            [&](const JoinStep&) { return once; }, [&](const DistinctStep&) { return once; },
                            [&](const SliceStep&) { return once; }, [](const SortStep&) { return false; },
                            [](const ServiceStep&) { return false; }, [](const auto&) { return true; }},
                 step.action);
  return own && AllInnerSteps(step, [&](const Step& inner) { return RunsOnWorker(inner, once); });
}

// Whether the shard of `root` can run the step alone.
bool StaysAtRoot(const Step& step, const Place& root) {
  const auto keeps_root = [&](VarId written) { return written != root.variable; };
  const bool own = std::visit(
      Overloaded{
          [&](const MatchStep& match) {
            const Place& subject = match.subject();
            if (root.use == Use::kConstants)
              return root.constants.size() == 1 && subject.constants == root.constants;
            return subject.use == Use::kInput && subject.variable == root.variable;
          },
          [](const FilterStep& filter) { return !filter.needs_text; },
          [&](const BindStep& bind) { return IsPlainValue(bind.expression) && keeps_root(bind.variable); },
          [](const UnifyStep&) { return true; }, [](const UnionStep&) { return true; },
          [](const ProbeStep&) { return true; }, [](const auto&) { return false; }},
      step.action);
  return own && AllInnerSteps(step, [&](const Step& inner) { return StaysAtRoot(inner, root); });
}

class Placer {
 public:
  explicit Placer(PlanContext& context) : context_(context), single_(context.snapshot().layout.shards == 1) {}

  void PlaceSteps(Pipeline& pipeline, bool free) {
    if (pipeline.in_order) pipeline.parallel = false;
    std::vector<Step> steps = std::exchange(pipeline.steps, {});
    for (size_t at = 0; at < steps.size();) {
      const bool once = free && at == 0;
      const size_t end = LocalEnd(steps, at, once);
      if (end == at) {
        PlaceInside(steps[at], once, pipeline.parallel);
        pipeline.steps.push_back(std::move(steps[at++]));
        continue;
      }
      SubqueryStep subquery{.body = {.parallel = once && pipeline.parallel, .in_order = pipeline.in_order},
                            .row = once ? kNoVar : context_.NewVariable()};
      if (!single_) subquery.root = steps[at].As<MatchStep>()->subject();
      const double rows = steps[end - 1].rows;
      if (at == 0 && end == steps.size()) {
        subquery.body.steps = std::exchange(steps, {});
      } else {
        subquery.body.steps.assign(std::make_move_iterator(&steps[at]),
                                   std::make_move_iterator(steps.data() + end));
      }
      if (subquery.body.in_order) KeepSerial(subquery.body);
      pipeline.steps.push_back({.action = std::move(subquery), .rows = rows});
      at = end;
    }
  }

 private:
  static void KeepSerial(Pipeline& pipeline) {
    pipeline.parallel = false;
    for (Step& step : pipeline.steps) ForEachInner(step, KeepSerial);
  }

  // The end of the subquery that starts at `first`, or `first` if none does.
  size_t LocalEnd(const std::vector<Step>& steps, size_t first, bool once) const {
    size_t end = first;
    if (!single_) {
      const auto* match = steps[first].As<MatchStep>();
      if (match == nullptr) return first;
      for (++end; end < steps.size() && StaysAtRoot(steps[end], match->subject());) ++end;
      return end;
    }
    if (!once && !HasMatch(steps[first])) return first;
    bool matches = false;
    for (; end < steps.size() && RunsOnWorker(steps[end], once); ++end)
      matches = matches || HasMatch(steps[end]);
    return matches ? end : first;
  }

  void PlaceInside(Step& step, bool first_of_free, bool parallel) {
    const bool branches = first_of_free && step.As<UnionStep>() != nullptr;
    ForEachInner(step, [&](Pipeline& inner) {
      if (branches) inner.parallel |= parallel;
      PlaceSteps(inner, branches || step.As<JoinStep>() != nullptr);
    });
  }

  PlanContext& context_;
  const bool single_;
};

}  // namespace

void PlaceOnShards(Pipeline& pipeline, PlanContext& context) { Placer(context).PlaceSteps(pipeline, true); }

}  // namespace diplo::plan
