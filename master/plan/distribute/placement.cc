#include "master/plan/distribute/placement.h"

#include <algorithm>
#include <iterator>

#include "master/plan/distribute/locality.h"
#include "master/plan/distribute/split_rows.h"
#include "master/plan/steps/builder.h"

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

// Whether the step is, or holds, a subquery in a lane of its own.
bool HasLane(const Step& step) {
  return step.As<SubqueryStep>() != nullptr ||
         !AllInnerSteps(step, [](const Step& inner) { return !HasLane(inner); });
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
                            [](const ServiceStep&) { return false; },
                            [](const SubqueryStep& subquery) { return subquery.row == kNoVar; },
                            [](const auto&) { return true; }},
                 step.action);
  return own && AllInnerSteps(step, [&](const Step& inner) { return RunsOnWorker(inner, once); });
}

// Decides, step after step, whether the shard of a subquery's root can run it alone.
class RootedSteps {
 public:
  RootedSteps(const Place& root, const Snapshot& snapshot)
      : root_(root), locality_(snapshot, root.variable) {}

  // Whether the subquery can take the step. This sets MatchStep::copies on the patterns in it, so a step that
  // is not taken must be passed to Unmark.
  bool Take(Step& step) {
    if (auto* match = step.As<MatchStep>()) return Take(*match);
    if (const auto* filter = step.As<FilterStep>()) return !filter->needs_text;
    if (const auto* bind = step.As<BindStep>()) {
      locality_.Forget(bind->variable);
      return IsPlainValue(bind->expression) && bind->variable != root_.variable;
    }
    bool local =
        step.As<UnifyStep>() != nullptr || step.As<UnionStep>() != nullptr || step.As<ProbeStep>() != nullptr;
    ForEachInner(step, [&](Pipeline& inner) {
      RootedSteps nested = *this;
      local = local && std::all_of(inner.steps.begin(), inner.steps.end(),
                                   [&](Step& each) { return nested.Take(each); });
    });
    if (local) ForgetWritten(step);
    return local;
  }

  // Notes the first pattern, whose subject is the root.
  void Start(const MatchStep& match) {
    for (const Place* place : {&match.from, &match.predicate, &match.to, &match.graph}) {
      if (place->use == Use::kOutput && place->variable != root_.variable) locality_.Forget(place->variable);
    }
    const Place& object = match.direction == Direction::kForward ? match.to : match.from;
    if (match.subject().use != Use::kIgnored && object.use != Use::kIgnored &&
        match.predicate.constants != KeyList{kInGraph}) {
      locality_.Require(match.subject().variable, match.predicate.constants, object.variable,
                        object.constants);
    }
  }

  static void Unmark(Step& step) {
    if (auto* match = step.As<MatchStep>()) match->copies = false;
    ForEachInner(step,
                 [](Pipeline& inner) { std::for_each(inner.steps.begin(), inner.steps.end(), Unmark); });
  }

 private:
  bool Take(MatchStep& match) {
    const Place& subject = match.subject();
    if (subject.use == Use::kConstants) {
      if (root_.constants.size() != 1 || subject.constants != root_.constants) return false;
    } else if (subject.use != Use::kInput || !locality_.Holds(subject.variable)) {
      return false;
    }
    match.copies = subject.variable != root_.variable;
    Start(match);
    return true;
  }

  // A nested pattern may hide a variable, and give it another value.
  void ForgetWritten(const Step& step) {
    if (const auto* bind = step.As<BindStep>()) locality_.Forget(bind->variable);
    ForEachInner(step, [&](const Pipeline& inner) {
      for (const Step& each : inner.steps) ForgetWritten(each);
    });
  }

  const Place& root_;
  Locality locality_;
};

class Placer {
 public:
  // Subqueries of at least the cost `worth` run in `lanes` lanes.
  explicit Placer(PlanContext& context, uint32_t lanes = 1, double worth = 0)
      : context_(context), single_(context.snapshot().layout.shards == 1), lanes_(lanes), worth_(worth) {}

  void PlaceSteps(Pipeline& pipeline, bool free) {
    if (pipeline.in_order) pipeline.parallel = false;
    std::vector<Step> steps = std::exchange(pipeline.steps, {});
    for (size_t at = 0; at < steps.size();) {
      const bool once = free && at == 0;
      size_t end = LocalEnd(steps, at, once);
      const bool split = once && lanes_ > 1 && CutForSplit(steps, end);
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
      if (split) SplitRows(subquery, lanes_, context_);
      pipeline.steps.push_back({.action = std::move(subquery), .rows = rows});
      at = end;
    }
  }

 private:
  static void KeepSerial(Pipeline& pipeline) {
    pipeline.parallel = false;
    for (Step& step : pipeline.steps) ForEachInner(step, KeepSerial);
  }

  // Whether the subquery of the steps before `end` is split. It then ends before any step that needs all
  // rows.
  bool CutForSplit(const std::vector<Step>& steps, size_t& end) const {
    const auto last = std::find_if(steps.begin(), steps.begin() + static_cast<ptrdiff_t>(end), NeedsAllRows);
    if (CostOf({steps.begin(), last}) < worth_ || std::none_of(steps.begin(), last, HasMatch)) return false;
    end = last - steps.begin();
    return true;
  }

  // The end of the subquery that starts at `first`, or `first` if none does.
  size_t LocalEnd(std::vector<Step>& steps, size_t first, bool once) const {
    size_t end = first;
    if (!single_) {
      const auto* match = steps[first].As<MatchStep>();
      if (match == nullptr) return first;
      RootedSteps rooted(match->subject(), context_.snapshot());
      rooted.Start(*match);
      for (++end; end < steps.size() && rooted.Take(steps[end]);) ++end;
      if (end < steps.size()) RootedSteps::Unmark(steps[end]);
      return end;
    }
    if ((!once && !HasMatch(steps[first])) || steps[first].As<SubqueryStep>() != nullptr) return first;
    const bool has_peers = context_.worker_joins() != WorkerJoins::kNever;
    bool matches = false;
    for (; end < steps.size() && RunsOnWorker(steps[end], once) && (has_peers || !HasLane(steps[end])); ++end)
      matches = matches || HasMatch(steps[end]);
    return matches ? end : first;
  }

  void PlaceInside(Step& step, bool first_of_free, bool parallel) {
    if (step.As<SubqueryStep>() != nullptr) return;
    const bool branches = first_of_free && step.As<UnionStep>() != nullptr;
    ForEachInner(step, [&](Pipeline& inner) {
      if (branches) inner.parallel |= parallel;
      PlaceSteps(inner, branches || step.As<JoinStep>() != nullptr);
    });
  }

  PlanContext& context_;
  const bool single_;
  const uint32_t lanes_;
  const double worth_;
};

}  // namespace

void PlaceOnShards(Pipeline& pipeline, PlanContext& context, uint32_t lanes) {
  constexpr double kShareWorthSplitting = 0.1;
  Placer(context, lanes, lanes > 1 ? CostOf(pipeline.steps) * kShareWorthSplitting : 0)
      .PlaceSteps(pipeline, true);
}

void PlaceInLane(Pipeline& pipeline, uint32_t lane, PlanContext& context) {
  Placer(context).PlaceSteps(pipeline, true);
  for (Step& step : pipeline.steps) {
    if (auto* subquery = step.As<SubqueryStep>()) subquery->lane = lane;
  }
}

}  // namespace diplo::plan
