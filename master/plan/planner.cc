#include "master/plan/planner.h"

#include "common/base/status_macros.h"
#include "master/plan/distribute/candidates.h"
#include "master/plan/distribute/placement.h"
#include "master/plan/distribute/share_work.h"
#include "master/plan/distribute/worker_joins.h"
#include "master/plan/logical/query_size.h"
#include "master/plan/logical/translator.h"
#include "master/plan/steps/liveness.h"
#include "master/plan/steps/steps.h"

namespace diplo {
namespace {

using plan::Builder;
using plan::PlanContext;
using plan::StepContext;

// Distributes the builder's steps. `replicas` and `lanes` are above 1 only for a single shard.
Plan Finish(Builder& builder, VarList outputs, uint32_t replicas = 1, uint32_t lanes = 1) {
  PlanContext& context = builder.context;
  builder.cost += builder.rows * static_cast<double>(outputs.size()) * plan::cost::kText;
  Plan plan{.pipeline = builder.Finish(), .outputs = std::move(outputs), .cost = builder.cost};
  // Until the first load there are no shards to ask.
  const bool loaded = context.snapshot().generation != 0;
  const bool on_several_workers = loaded && (context.snapshot().layout.shards != 1 || replicas > 1);
  const auto prune = [&] { plan::PruneColumns(plan.pipeline, plan.outputs); };
  if (loaded) plan::PlaceOnShards(plan.pipeline, context, lanes);
  prune();
  if (on_several_workers && plan::ShareWork(plan.pipeline, context, lanes)) prune();
  if (plan::JoinAmongWorkers(plan.pipeline, context)) {
    prune();
    if (on_several_workers && plan::ShareWork(plan.pipeline, context)) prune();
  }
  plan.variable_count = context.variable_count();
  return plan;
}

// Keeps the first wish for each extension.
std::vector<Wish> DistinctWishes(std::vector<Wish> wishes) {
  std::vector<Wish> distinct;
  for (Wish& wish : wishes) {
    const auto same = [&](const Wish& other) { return other.extension == wish.extension; };
    if (std::none_of(distinct.begin(), distinct.end(), same)) distinct.push_back(std::move(wish));
  }
  return distinct;
}

// Returns the columns of the answer.
VarList AddQuery(const sparql::Query& query, const plan::Select& select, const plan::ActiveGraph& graph,
                 Builder& builder) {
  plan::AddSelect(select, builder);
  switch (query.form) {
    case sparql::QueryForm::kSelect:
      return select.projection;
    case sparql::QueryForm::kConstruct:
      return plan::AddConstruct(query.construct, builder);
    case sparql::QueryForm::kDescribe:
      return plan::AddDescribe(query.describe, graph, builder);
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
  StepContext context(snapshot, terms, query.symbols.variables.size(), options.settings, options.cancellation,
                      options.skipped_passes);
  const sparql::Dataset* dataset =
      options.dataset != nullptr ? options.dataset : (query.dataset ? &*query.dataset : nullptr);
  plan::Translator translator(query.symbols, dataset, options, context);
  const plan::Select select = translator.Translate(query.select, translator.default_graph());
  RETURN_IF_ERROR(context.status());

  std::vector<Wish> wishes;
  const bool wishing = snapshot.adapts() || (options.always_wish && snapshot.layout.shards > 1);
  context.notes = {wishing ? &wishes : nullptr, options.assumed_lists};
  const auto make = [&](uint32_t lanes) {
    Builder builder(context);
    VarList outputs = AddQuery(query, select, translator.default_graph(), builder);
    return context.Alive() ? Finish(builder, std::move(outputs), options.replicas, lanes) : Plan();
  };
  absl::StatusOr<Plan> plan = plan::ChoosePlan(make, options, context.main_join_set);
  RETURN_IF_ERROR(context.status());
  if (plan.ok()) plan->wishes = DistinctWishes(std::move(wishes));
  return plan;
}

Plan PlanDump(const Snapshot& snapshot, const GraphScope& scope, TermSource& terms) {
  StepContext context(snapshot, terms, 0);
  const VarList outputs = context.NewVariables(4);
  Builder builder(context);
  MatchStep match{.from = Place::Output(outputs[0]),
                  .predicate = Place::Output(outputs[1]),
                  .to = Place::Output(outputs[2]),
                  .graph = Place::Output(outputs[3]),
                  .scope = scope};
  auto fanout = static_cast<double>(snapshot.totals.quads());
  // One graph is read through the list of its subjects, so that the cost follows its size and not the
  // database's.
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
