#include "master/engine/describe/what_if.h"

#include "common/base/status_macros.h"
#include "master/engine/search_keeper.h"
#include "master/execute/query_terms.h"
#include "master/execute/scan_keys.h"
#include "master/plan/steps/builder.h"
#include "partitioner/copy_plan.h"

namespace diplo {
namespace {

// The planner knows nothing of the time that it takes to read a request and write the answer.
constexpr double kLargestShare = 0.8;

// What the cost of a plan leaves out.
double ShippingOf(const Pipeline& pipeline) {
  double total = 0;
  for (const Step& step : pipeline.steps) {
    if (step.As<SubqueryStep>() != nullptr) total += plan::cost::kRoundTrip + step.rows * plan::cost::kShip;
    ForEachInner(step, [&](const Pipeline& inner) { total += ShippingOf(inner); });
  }
  return total;
}

double ShareOf(double saved, double cost) {
  return cost > 0 ? std::clamp(saved / cost, 0.0, kLargestShare) : 0;
}

}  // namespace

absl::StatusOr<QueryWishes> FindWishes(const sparql::Query& query, const Snapshot& snapshot,
                                       const Config& config, SearchKeeper& searches, size_t memory,
                                       const Cancellation* cancellation) {
  QueryTerms terms(snapshot, memory);
  PlanOptions options{.union_default_graph = config.union_default_graph,
                      .settings = &config.planning,
                      .search =
                          [&](std::string_view words) {
                            return searches.Search(words, snapshot, /*committed=*/true, cancellation);
                          },
                      .cancellation = cancellation,
                      .always_wish = true};
  ASSIGN_OR_RETURN(const Plan plan, PlanQuery(query, options, snapshot, terms));
  QueryWishes wishes;
  double wished = 0;
  for (const Wish& wish : plan.wishes) {
    if (wish.cost > 0) wishes.extensions.push_back(wish.extension);
    wished = std::max(wished, wish.cost);
  }
  if (snapshot.layout.shards > 1) {
    Snapshot whole = snapshot;
    whole.layout = {.block_shift = snapshot.layout.block_shift};
    whole.reach = nullptr;
    ASSIGN_OR_RETURN(const Plan local, PlanQuery(query, options, whole, terms));
    const double cost = plan.cost + std::max(wished, ShippingOf(plan.pipeline) - ShippingOf(local.pipeline));
    wishes.share_of_extensions = ShareOf(wished, cost);
    wishes.share_of_one_shard = ShareOf(cost - std::min(local.cost, plan.cost), cost);
  }
  std::vector<plan::AssumedList> assumed_lists;
  options.assumed_lists = &assumed_lists;
  ASSIGN_OR_RETURN(const Plan listed, PlanQuery(query, options, snapshot, terms));
  for (const auto& [predicate, count] : assumed_lists) {
    ASSIGN_OR_RETURN(const Term term, snapshot.TermOf(predicate));
    wishes.lists[term.text] = count * sizeof(ValueLists::Entry);
  }
  wishes.share_of_lists = ShareOf(plan.cost - listed.cost, plan.cost);
  return wishes;
}

absl::StatusOr<uint64_t> CountCopies(const Molecules& molecules, const Snapshot& snapshot,
                                     const Cluster& cluster, size_t memory,
                                     const Cancellation* cancellation) {
  if (Reach::CountPositions(molecules) > Reach::kMaxPositions)
    return absl::InvalidArgumentError("the layout would have too many steps");
  DraftData data{.class_ends = snapshot.keys->classes().Ends(), .memory = memory};
  // Counting needs the edges in no order.
  data.scan = [&](const std::function<void(std::span<const Edge>)>& visit) {
    std::vector<Edge> edges;
    return ScanKeys(
        snapshot, {GraphScope::Kind::kAll}, cluster, {memory, cancellation}, [&](const Batch& quads) {
          edges.resize(quads.size);
          for (size_t row = 0; row < edges.size(); ++row)
            edges[row] = {quads.column(0)[row], quads.column(1)[row], quads.column(2)[row], kDefaultGraph};
          visit(edges);
          return absl::OkStatus();
        });
  };
  absl::Status status;
  const Reach reach(molecules, [&](std::string_view iri) {
    const absl::StatusOr<Key> key = snapshot.Find({TermKind::kIri, iri, {}});
    status.Update(key.status());
    return key.value_or(kUnbound);
  });
  RETURN_IF_ERROR(status);
  CopyPlan plan(reach, snapshot.layout, data);
  RETURN_IF_ERROR(plan.Make());
  return plan.copied_triples();
}

}  // namespace diplo
