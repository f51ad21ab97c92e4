// Grouping and the solution modifiers.
#include <algorithm>
#include <cmath>
#include <limits>

#include "master/plan/estimate/scan_size.h"
#include "master/plan/steps/steps.h"

namespace diplo::plan {
namespace {

void PutInOrder(Pipeline& pipeline) {
  pipeline.in_order = true;
  for (Step& step : pipeline.steps) ForEachInner(step, PutInOrder);
}

bool CountsRows(const Aggregate& aggregate) {
  return aggregate.op == AggregateOp::kCount && !aggregate.distinct && !aggregate.argument;
}

// From the counted step at `at` on, there is one row for each key and predicate, and not for each match.
void EstimateCounted(size_t at, Builder& builder) {
  const std::span<Step> steps = std::span(builder.pipeline.steps).subspan(at);
  const MatchStep& match = *steps[0].As<MatchStep>();
  constexpr double kPredicates = 20;
  double rows = at > 0 ? builder.pipeline.steps[at - 1].rows : 1;
  if (match.from.use == Place::Use::kOutput)
    rows *= KeysOfScan(match, builder.context.catalog(), /*stored=*/false);
  if (match.predicate.use == Place::Use::kOutput) rows *= kPredicates;
  if (!builder.free || rows >= steps[0].rows) return;
  const double share = rows / steps[0].rows;
  for (Step& step : steps) {
    step.rows *= share;
    step.cost *= share;
  }
  steps[0].cost = std::max(steps[0].cost, rows * cost::kLookUp);
  builder.rows *= share;
}

// If only the number of the last pattern's matches is wanted, it gives that number in place of the matches.
void CountInPlace(GroupStep& group, Builder& builder) {
  if (!std::all_of(group.aggregates.begin(), group.aggregates.end(), CountsRows)) return;
  VarSet read;
  read.AddAll(group.keys);
  auto step = builder.pipeline.steps.rbegin();
  for (; step != builder.pipeline.steps.rend() && step->As<FilterStep>() != nullptr; ++step) {
    if (IsVolatile(step->As<FilterStep>()->condition)) return;
    AddVariables(step->As<FilterStep>()->condition, read);
  }
  MatchStep* match = step != builder.pipeline.steps.rend() ? step->As<MatchStep>() : nullptr;
  if (match == nullptr || match->collapse || match->graph.use != Place::Use::kIgnored) return;

  const auto unread = [&](const Place& place) {
    return place.use == Place::Use::kOutput && !read.Has(place.variable);
  };
  if (unread(match->from) && !unread(match->to)) match->Reverse();
  if (!unread(match->to)) return;
  match->to = {};
  if (unread(match->from)) match->from = {};
  match->collapse = true;
  match->weight = group.weight = builder.context.NewVariable();
  EstimateCounted(builder.pipeline.steps.rend() - step - 1, builder);
}

// Whether the rows are those of a counted scan, which gives each group just once.
bool HasOneRowEach(const GroupStep& group, const Builder& builder) {
  const std::vector<Step>& steps = builder.pipeline.steps;
  if (group.weight == kNoVar || group.keys.size() != 1 || !builder.free) return false;
  const MatchStep* scan = steps[0].As<MatchStep>();
  if (scan == nullptr || scan->weight != group.weight) return false;
  // An object may have edges on several shards.
  return scan->from.use == Place::Use::kOutput && scan->from.variable == group.keys[0] &&
         scan->predicate.constants.size() == 1 &&
         (scan->direction == Direction::kForward || builder.context.snapshot().layout.shards == 1);
}

TagSet TagsOfResult(const Aggregate& aggregate) {
  return aggregate.op == AggregateOp::kCount ? TagBit(KeyTag::kInteger) : kAnyTag;
}

void AddGrouping(GroupStep group, Builder& builder) {
  for (Aggregate& aggregate : group.aggregates) {
    if (aggregate.op == AggregateOp::kCount && !aggregate.distinct && aggregate.argument &&
        aggregate.argument->op == Op::kVariable && builder.certain.Has(aggregate.argument->index)) {
      aggregate.argument.reset();
    }
  }
  CountInPlace(group, builder);

  VarSet keys;
  keys.AddAll(group.keys);
  builder.certain &= keys;
  builder.possible &= keys;
  for (const Aggregate& aggregate : group.aggregates) {
    builder.Binds(aggregate.output, aggregate.op == AggregateOp::kCount, TagsOfResult(aggregate));
  }
  const double rows = group.keys.empty() ? 1 : std::min(builder.rows, std::pow(builder.rows, 0.75));
  if (!HasOneRowEach(group, builder))
    return builder.AddTotal(std::move(group), builder.rows * cost::kHash / 3, rows);
  for (const Aggregate& aggregate : group.aggregates) {
    builder.AddTotal(BindStep{aggregate.output, Expression::Variable(group.weight)}, 0, builder.rows);
  }
}

// Without GROUP BY each graph has one group, even a graph without a match.
void AddGroupOfEachGraph(const Select& select, Builder& builder) {
  Builder matched(builder.context);
  AddGroup(select.where, matched);
  AddGrouping(select.group, matched);

  Builder unmatched(builder.context);
  unmatched.Add(ValuesStep{std::make_shared<Table>()}, {});
  GroupStep of_nothing = select.group;
  of_nothing.keys.clear();
  AddGrouping(std::move(of_nothing), unmatched);
  AddValues(*select.all_graphs->As<Values>(), unmatched);
  Builder body = unmatched.Inner();
  AddGroup(select.where, body);
  unmatched.Add(ProbeStep{ProbeStep::Kind::kNotExists, body.Finish(), builder.context.NewVariable()}, {});

  builder.certain = matched.certain;
  builder.possible = matched.possible;
  const double cost = matched.cost + unmatched.cost;
  UnionStep both;
  both.branches.push_back(matched.Finish());
  both.branches.push_back(unmatched.Finish());
  builder.AddTotal(std::move(both), cost, unmatched.rows);
}

void AddOrderAndSlice(const Select& select, Builder& builder) {
  const SliceStep& slice = select.slice;
  VarSet ordered_by;
  for (const OrderCondition& condition : select.order) AddVariables(condition.expression, ordered_by);
  VarSet projected;
  projected.AddAll(select.projection);
  // Dropping repeats first lets the sort keep only the top rows.
  const bool distinct_first = select.distinct && ordered_by.Within(projected);
  if (distinct_first) builder.Add(DistinctStep{select.projection}, {cost::kHash, 0.7});

  const bool sliced = slice.limit || slice.offset > 0;
  if (!select.order.empty()) {
    SortStep sort{select.order};
    if (slice.limit && slice.partition == kNoVar && (!select.distinct || distinct_first) &&
        *slice.limit <= std::numeric_limits<uint64_t>::max() - slice.offset) {
      sort.limit = slice.offset + *slice.limit;
    }
    const double cost = sort.limit ? cost::kLookUp : cost::kText;
    builder.Add(std::move(sort), {cost, 1});
  } else if (sliced) {
    PutInOrder(builder.pipeline);
  }
  if (select.distinct && !distinct_first) builder.Add(DistinctStep{select.projection}, {cost::kHash, 0.7});
  if (!sliced) return;
  const bool bounded = slice.limit && slice.partition == kNoVar;
  builder.AddTotal(slice, 0,
                   bounded ? std::min(builder.rows, static_cast<double>(*slice.limit)) : builder.rows);
}

}  // namespace

void AddSelect(const Select& select, Builder& builder) {
  if (select.all_graphs) {
    AddGroupOfEachGraph(select, builder);
  } else {
    AddGroup(select.where, builder);
    if (select.grouped) AddGrouping(select.group, builder);
  }
  for (const Formula& condition : select.having) AddFilter(condition, 0.5, builder);
  if (select.values) AddValues(*select.values->As<Values>(), builder);
  for (const Bind& bind : select.bindings) AddBind(bind, builder);
  AddOrderAndSlice(select, builder);
}

}  // namespace diplo::plan
