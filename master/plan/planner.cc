#include "master/plan/planner.h"

#include <map>

#include "common/storage/status_macros.h"
#include "master/plan/candidates.h"
#include "master/plan/liveness.h"
#include "master/plan/placement.h"
#include "master/plan/query_size.h"
#include "master/plan/share_work.h"
#include "master/plan/steps.h"
#include "master/plan/translator.h"
#include "master/plan/worker_joins.h"

namespace diplo {
namespace {

using plan::Builder;
using plan::Call;
using plan::KeyExpression;
using plan::PlanContext;

VarList NewVariables(size_t count, PlanContext& context) {
  VarList variables;
  while (variables.size() < count) variables.push_back(context.NewVariable());
  return variables;
}

// Each solution makes the template's triples, with fresh blank nodes. What is no triple is left out.
VarList AddConstruct(const std::vector<sparql::TriplePattern>& triples, Builder& builder) {
  PlanContext& context = builder.context;
  const VarList outputs = NewVariables(3, context);
  std::map<std::string, VarId> blank_nodes;
  SpreadStep spread{outputs};
  for (const sparql::TriplePattern& triple : triples) {
    std::vector<Expression>& values = spread.alternatives.emplace_back();
    for (const sparql::Node* node : {&triple.subject, &triple.predicate, &triple.object}) {
      VarId variable = node->variable;
      if (!node->is_variable() && node->term.kind == TermKind::kBlank) {
        const auto [entry, added] = blank_nodes.try_emplace(node->term.text);
        if (added) plan::Equate(entry->second = context.NewVariable(), Call(Op::kBnode, {}), 1, builder);
        variable = entry->second;
      }
      values.push_back(variable != kNoVar ? Expression::Variable(variable)
                                          : KeyExpression(context.KeyOf(node->term.view())));
    }
  }
  builder.Add(std::move(spread), {plan::cost::kEmit, static_cast<double>(triples.size())});

  const auto test = [&](Op op, size_t place) { return Call(op, {Expression::Variable(outputs[place])}); };
  builder.Add(FilterStep{Call(Op::kAnd, {Call(Op::kNot, {test(Op::kIsLiteral, 0)}), test(Op::kIsIri, 1),
                                         test(Op::kBound, 2)})},
              {plan::cost::kEmit, 1});
  builder.Add(DistinctStep{outputs}, {plan::cost::kHash, 1});
  return outputs;
}

// A resource is described by the triples of the default graph that have it as their subject.
VarList AddDescribe(const std::vector<sparql::Node>& resources, const plan::ActiveGraph& graph,
                    Builder& builder) {
  PlanContext& context = builder.context;
  const VarList outputs = NewVariables(3, context);
  auto named = std::make_shared<Table>(Table{{outputs[0]}, {{}}});
  SpreadStep found{{outputs[0]}};
  for (const sparql::Node& node : resources) {
    if (node.is_variable()) {
      found.alternatives.push_back({Expression::Variable(node.variable)});
    } else {
      named->columns[0].push_back(context.KeyOf(node.term.view()));
    }
  }
  named->rows = named->columns[0].size();

  // A named resource is described even if the pattern has no solution.
  const bool uses_pattern = !found.alternatives.empty();
  if (uses_pattern) {
    builder.Add(std::move(found), {plan::cost::kEmit, 1});
    builder.Add(FilterStep{Call(Op::kBound, {Expression::Variable(outputs[0])}), false}, {});
  }
  if (named->rows > 0 || !uses_pattern) {
    UnionStep sources;
    if (uses_pattern) sources.branches.push_back(builder.Finish());
    sources.branches.emplace_back().steps.push_back({.action = ValuesStep{named}});
    builder.pipeline = {};
    builder.Add(std::move(sources), {});
  }
  builder.Add(DistinctStep{{outputs[0]}}, {plan::cost::kHash, 1});
  builder.Add(MatchStep{.from = Place::Input(outputs[0]),
                        .predicate = Place::Output(outputs[1]),
                        .to = Place::Output(outputs[2]),
                        .scope = graph.scope},
              {10 * plan::cost::kLookUp, 10});
  return outputs;
}

Plan Finish(Builder& builder, VarList outputs, uint32_t lanes = 1) {
  builder.cost += builder.rows * static_cast<double>(outputs.size()) * plan::cost::kText;
  Plan plan{.pipeline = builder.Finish(), .outputs = std::move(outputs), .cost = builder.cost};
  // Until the first load there are no shards to ask.
  if (builder.context.snapshot().generation != 0) plan::PlaceOnShards(plan.pipeline, builder.context, lanes);
  plan::PruneColumns(plan.pipeline, plan.outputs);
  if (plan::ShareWork(plan.pipeline, builder.context, lanes)) plan::PruneColumns(plan.pipeline, plan.outputs);
  if (plan::JoinAmongWorkers(plan.pipeline, builder.context)) {
    plan::PruneColumns(plan.pipeline, plan.outputs);
    if (plan::ShareWork(plan.pipeline, builder.context)) plan::PruneColumns(plan.pipeline, plan.outputs);
  }
  plan.variable_count = builder.context.variable_count();
  plan.assumed_lists = builder.context.assumed_lists;
  // A nested block is planned more than once.
  for (Wish& wish : builder.context.wishes) {
    const auto same = [&](const Wish& other) { return other.extension == wish.extension; };
    if (std::none_of(plan.wishes.begin(), plan.wishes.end(), same)) plan.wishes.push_back(std::move(wish));
  }
  return plan;
}

// Returns the columns of the answer.
VarList AddQuery(const sparql::Query& query, const plan::Select& select, const plan::ActiveGraph& graph,
                 Builder& builder) {
  plan::AddSelect(select, builder);
  switch (query.form) {
    case sparql::QueryForm::kSelect:
      return select.projection;
    case sparql::QueryForm::kConstruct:
      return AddConstruct(query.construct, builder);
    case sparql::QueryForm::kDescribe:
      return AddDescribe(query.describe, graph, builder);
    case sparql::QueryForm::kAsk:
      break;
  }
  builder.AddTotal(SliceStep{.limit = 1}, 0, 1);
  return {};
}

}  // namespace

absl::StatusOr<Plan> PlanQuery(const sparql::Query& query, const PlanOptions& options,
                               const Snapshot& snapshot, TermSource& terms) {
  RETURN_IF_ERROR(plan::CheckSize(query));
  PlanContext context(snapshot, terms, query.symbols.variables.size(), options.settings);
  const sparql::Dataset* dataset =
      options.dataset != nullptr ? options.dataset : (query.dataset ? &*query.dataset : nullptr);
  plan::Translator translator(query.symbols, dataset, options, context);
  const plan::Select select = translator.Translate(query.select, translator.default_graph());
  RETURN_IF_ERROR(context.status());

  const auto make = [&](uint32_t lanes) {
    Builder builder(context);
    VarList outputs = AddQuery(query, select, translator.default_graph(), builder);
    return Finish(builder, std::move(outputs), lanes);
  };
  absl::StatusOr<Plan> plan = plan::ChoosePlan(make, options, context);
  RETURN_IF_ERROR(context.status());
  return plan;
}

Plan PlanDump(const Snapshot& snapshot, const GraphScope& scope, TermSource& terms) {
  PlanContext context(snapshot, terms, 0);
  const VarList outputs = NewVariables(4, context);
  Builder builder(context);
  MatchStep match{.from = Place::Output(outputs[0]),
                  .predicate = Place::Output(outputs[1]),
                  .to = Place::Output(outputs[2]),
                  .graph = Place::Output(outputs[3]),
                  .scope = scope};
  auto fanout = static_cast<double>(snapshot.totals.quads());
  // Through its subjects, a graph costs its own size.
  if (scope.kind == GraphScope::Kind::kListed && scope.listed.size() == 1) {
    builder.Add(MatchStep{.direction = Direction::kBackward,
                          .from = Place::Constant(scope.listed[0]),
                          .predicate = Place::Constant(kInGraph),
                          .to = match.from},
                {plan::cost::kEmit, static_cast<double>(context.SubjectsOf(scope.listed[0]).value_or(0))});
    match.from = Place::Input(outputs[0]);
    fanout = 10;
  }
  builder.Add(std::move(match), {plan::cost::kEmit, fanout});
  return Finish(builder, outputs);
}

}  // namespace diplo
