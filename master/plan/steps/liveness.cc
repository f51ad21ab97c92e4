#include "master/plan/steps/liveness.h"

#include <algorithm>

#include "common/expr/analysis.h"
#include "master/plan/logical/logical.h"

namespace diplo::plan {
namespace {

using Use = Place::Use;

// What the steps after some point want of the rows there.
struct Demand {
  VarSet live;
  bool repeats = true;  // Whether it matters how often a row comes.

  void Read(VarId variable) {
    if (variable != kNoVar) live.Add(variable);
  }
  void Read(const Expression& expression) {
    AddVariables(expression, live);
    repeats = repeats || IsVolatile(expression);
  }
  void Write(VarId variable) {
    if (variable != kNoVar) live.Remove(variable);
  }
  void Merge(const Demand& other) {
    live |= other.live;
    repeats = repeats || other.repeats;
  }
};

Demand Prune(Pipeline& pipeline, Demand demand);

void AddWritten(const Pipeline& pipeline, VarSet& written) {
  const auto add = [&](VarId variable) {
    if (variable != kNoVar) written.Add(variable);
  };
  for (const Step& step : pipeline.steps) {
    std::visit(
        Overloaded{[&](const MatchStep& match) {
                     for (const Place* place : {&match.from, &match.predicate, &match.to, &match.graph}) {
                       if (place->use == Use::kOutput) add(place->variable);
                     }
                     add(match.weight);
                   },
                   [&](const BindStep& bind) { add(bind.variable); },
                   [&](const UnifyStep& unify) { add(unify.variable); },
                   [&](const SpreadStep& spread) { written.AddAll(spread.outputs); },
                   [&](const UnionStep& alternatives) {
                     for (const Pipeline& branch : alternatives.branches) AddWritten(branch, written);
                   },
                   [&](const ProbeStep& probe) {
                     if (probe.kind == ProbeStep::Kind::kOptional) AddWritten(probe.body, written);
                     add(probe.mark);
                   },
                   [&](const ClosureStep& closure) { add(closure.end); },
                   [&](const CombineStep& combine) {
                     for (const CombineStep::Column& column : combine.columns) add(column.output);
                   },
                   // The others bind nothing, or occur only in subqueries without input, which give all that
                   // is read.
                   [](const auto&) {}},
        step.action);
  }
}

struct StepPruner {
  Demand& demand;

  void operator()(MatchStep& match) const {
    for (Place* place : {&match.from, &match.predicate, &match.to, &match.graph}) {
      // A count is of the edges from each `from`, so that stays.
      const bool unread = place->use == Use::kOutput && !demand.live.Has(place->variable) &&
                          (place != &match.from || match.weight == kNoVar);
      if (place->use == Use::kOutput) demand.Write(place->variable);
      // Ignoring the graph would merge the matches in different graphs.
      if (unread && (place != &match.graph || !demand.repeats)) *place = {};
    }
    demand.Write(match.weight);
    if (!demand.repeats && !match.collapse && match.graph.use == Use::kIgnored) {
      if (match.from.use == Use::kIgnored && match.to.use == Use::kOutput) match.Reverse();
      match.collapse = match.to.use == Use::kIgnored;
    }
    for (const Place* place : {&match.from, &match.predicate, &match.to, &match.graph}) {
      if (place->use == Use::kInput) demand.Read(place->variable);
    }
  }

  void operator()(const FilterStep& filter) const { demand.Read(filter.condition); }

  void operator()(const BindStep& bind) const {
    demand.Write(bind.variable);
    demand.Read(bind.expression);
  }

  void operator()(const UnifyStep& unify) const {
    demand.Read(unify.variable);
    demand.Read(unify.other);
  }

  void operator()(const SpreadStep& spread) const {
    for (const VarId output : spread.outputs) demand.Write(output);
    for (const std::vector<Expression>& values : spread.alternatives) {
      for (const Expression& value : values) demand.Read(value);
    }
  }

  void operator()(const PartStep& part) const { demand.Read(part.variable); }

  void operator()(const ValuesStep&) const { demand.live = {}; }

  void operator()(UnionStep& alternatives) const {
    const Demand after = std::exchange(demand, {.repeats = false});
    for (Pipeline& branch : alternatives.branches) demand.Merge(Prune(branch, after));
  }

  void operator()(ProbeStep& probe) const {
    demand.Write(probe.mark);
    Demand of_body = probe.kind == ProbeStep::Kind::kOptional ? demand : Demand{.repeats = false};
    of_body.Read(probe.row);
    demand.Merge(Prune(probe.body, std::move(of_body)));
    demand.Write(probe.row);
  }

  void operator()(JoinStep& join) const {
    const auto is_read = [&](VarId variable) { return demand.live.Has(variable); };
    join.added.erase(std::stable_partition(join.added.begin(), join.added.end(), is_read), join.added.end());
    join.first_only = !demand.repeats && join.added.empty() &&
                      std::none_of(join.shared.begin(), join.shared.end(), is_read);
    Demand of_right{.repeats = demand.repeats};
    of_right.live.AddAll(join.shared);
    of_right.live.AddAll(join.added);
    Prune(join.right, std::move(of_right));
    for (const VarId variable : join.added) demand.Write(variable);
    demand.live.AddAll(join.shared);
  }

  void operator()(ClosureStep& closure) const {
    Demand of_hop{.repeats = false};
    of_hop.Read(closure.search);
    of_hop.Read(closure.hop_end);
    Prune(closure.hop, std::move(of_hop));
    demand.Write(closure.end);
    demand.Read(closure.start);
    demand.Read(closure.graph);
  }

  void operator()(const GroupStep& group) const {
    demand = {.repeats =
                  std::any_of(group.aggregates.begin(), group.aggregates.end(), [](const Aggregate& a) {
                    return !a.distinct && a.op != AggregateOp::kMin && a.op != AggregateOp::kMax &&
                           a.op != AggregateOp::kSample;
                  })};
    demand.live.AddAll(group.keys);
    demand.live.AddAll(group.row_variables);
    demand.Read(group.weight);
    for (const Aggregate& aggregate : group.aggregates) {
      if (aggregate.argument) demand.Read(*aggregate.argument);
    }
  }

  void operator()(SortStep& sort) const {
    const VarList read = demand.live.List();
    sort.output.assign(read.begin(), read.end());
    for (const OrderCondition& condition : sort.conditions) demand.Read(condition.expression);
  }

  void operator()(const DistinctStep& distinct) const {
    demand.live.AddAll(distinct.variables);
    demand.repeats = false;
  }

  void operator()(const SliceStep& slice) const {
    demand.Read(slice.partition);
    demand.repeats = slice.offset > 0 || slice.limit != 1;
  }

  void operator()(const CombineStep& combine) const {
    demand = {.repeats = false};
    for (const CombineStep::Column& column : combine.columns) {
      demand.Read(column.input);
      demand.repeats = demand.repeats || column.role == CombineStep::Role::kSum;
    }
  }

  void operator()(const TopStep& top) const {
    for (const TopStep::Condition& condition : top.conditions) demand.Read(condition.variable);
    demand.live.AddAll(top.ties);
  }

  void operator()(SubqueryStep& subquery) const {
    VarSet outputs = demand.live;
    if (subquery.row != kNoVar) {
      VarSet written;
      AddWritten(subquery.body, written);
      outputs &= written;
      demand.live -= outputs;
      outputs.Add(subquery.row);
    }
    subquery.outputs = outputs.List();
    Demand inputs = Prune(subquery.body, {std::move(outputs), demand.repeats});
    if (subquery.row == kNoVar) return;
    inputs.Write(subquery.row);
    subquery.inputs = inputs.live.List();
    demand.Merge(inputs);
  }

  void operator()(const ServiceStep& service) const {
    demand.live.AddAll(service.variables);
    demand.Read(service.endpoint);
  }
};

Demand Prune(Pipeline& pipeline, Demand demand) {
  for (auto step = pipeline.steps.rbegin(); step != pipeline.steps.rend(); ++step) {
    step->keep = demand.live.List();
    std::visit(StepPruner{demand}, step->action);
  }
  return demand;
}

}  // namespace

void PruneColumns(Pipeline& pipeline, const VarList& outputs) {
  Demand demand;
  demand.live.AddAll(outputs);
  Prune(pipeline, std::move(demand));
}

}  // namespace diplo::plan
