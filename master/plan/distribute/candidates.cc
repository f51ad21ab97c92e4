#include "master/plan/distribute/candidates.h"

#include <fmt/core.h>

#include <algorithm>

#include "master/plan/distribute/critical_path.h"
#include "master/plan/distribute/query_cuts.h"
#include "master/plan/steps/builder.h"

namespace diplo::plan {
namespace {

constexpr size_t kMostCuts = 32;
// Planning a cut takes about this long, and all of them may take a twentieth of the query's cost.
constexpr double kCostOfCandidate = 50'000;
constexpr double kShareOfCostForCuts = 0.05;

// Whether any part must give its rows in the same order each time, as LIMIT and OFFSET without ORDER BY must
// for paging. Only one thread of one replica can do that.
bool IsInOrder(const Pipeline& pipeline) {
  bool in_order = pipeline.in_order;
  for (const Step& step : pipeline.steps)
    ForEachInner(step, [&](const Pipeline& inner) { in_order = in_order || IsInOrder(inner); });
  return in_order;
}

class Chooser {
 public:
  Chooser(PlanMaker make, const PlanOptions& options, MainJoinSet& main)
      : make_(make),
        options_(options),
        main_(main),
        lists_all_(options.list_candidates || options.candidate) {}

  absl::StatusOr<Plan> Run() {
    main_.looking = options_.replicas > 1;
    Plan single = make_(1);
    main_.looking = false;
    const double work = single.cost;
    // Another worker costs a round trip, and at best halves the work.
    const bool heavy = work > 2 * cost::kRoundTrip;
    const bool has_others = options_.replicas > 1 && (heavy || lists_all_) && !IsInOrder(single.pipeline);
    if (!has_others && !lists_all_) return single;
    Offer({}, std::move(single));
    if (has_others) {
      OfferSplits(heavy);
      OfferCuts(heavy ? static_cast<size_t>(
                            std::min<double>(work * kShareOfCostForCuts / kCostOfCandidate, kMostCuts))
                      : 0);
    }
    if (options_.candidate >= candidates_.size()) {
      return absl::InvalidArgumentError(
          fmt::format("the candidates of this query go from 0 to {}", candidates_.size() - 1));
    }
    if (options_.list_candidates) best_.candidates = std::move(candidates_);
    return std::move(best_);
  }

 private:
  void Offer(Candidate candidate, Plan plan) {
    ForEachSubquery(plan.pipeline, [&](const SubqueryStep& subquery) {
      plan.lanes = std::max(plan.lanes, subquery.lane + subquery.lanes);
    });
    if (candidate.kind != Candidate::Kind::kSingle && plan.lanes == 1) return;
    candidate.lanes = plan.lanes;
    candidate.cost = CriticalPath(plan.pipeline);
    plan.chosen = candidates_.size();
    const bool cheapest =
        candidates_.empty() || (candidate.considered && candidate.cost < candidates_[best_.chosen].cost);
    if (options_.candidate ? options_.candidate == plan.chosen : cheapest) best_ = std::move(plan);
    candidates_.push_back(std::move(candidate));
  }

  // Offers splits among 2, 3, 4, 6, 9 and so on replicas, and among all of them.
  void OfferSplits(bool considered) {
    for (uint32_t lanes = 1; lanes < options_.replicas;) {
      lanes = std::min(std::max(lanes + 1, lanes * 3 / 2), options_.replicas);
      Offer({.kind = Candidate::Kind::kSplit, .considered = considered}, make_(lanes));
    }
  }

  void OfferCuts(size_t considered) {
    if (considered == 0 && !lists_all_) return;
    std::vector<const Quad*> patterns;
    for (const Element* element : main_.elements) {
      if (element->As<Quad>() != nullptr) patterns.push_back(element->As<Quad>());
    }
    const std::vector<QueryCut> cuts = EnumerateCuts(patterns, options_.replicas, kMostCuts);
    for (size_t number = 0; number < cuts.size() && (lists_all_ || number < considered); ++number) {
      Candidate candidate{.kind = cuts[number].base ? Candidate::Kind::kBase : Candidate::Kind::kCompact,
                          .considered = number < considered};
      for (const std::vector<size_t>& places : cuts[number].sets) {
        std::vector<Quad>& set = candidate.sets.emplace_back();
        for (const size_t place : places) set.push_back(*patterns[place]);
      }
      main_.cut = &cuts[number];
      Offer(std::move(candidate), make_(1));
    }
    main_.cut = nullptr;
  }

  const PlanMaker make_;
  const PlanOptions& options_;
  MainJoinSet& main_;
  const bool lists_all_;
  std::vector<Candidate> candidates_;
  Plan best_;
};

}  // namespace

absl::StatusOr<Plan> ChoosePlan(PlanMaker make, const PlanOptions& options, MainJoinSet& main) {
  return Chooser(make, options, main).Run();
}

}  // namespace diplo::plan
