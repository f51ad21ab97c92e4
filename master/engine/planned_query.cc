#include "master/engine/planned_query.h"

#include <algorithm>
#include <set>

#include "common/base/status_macros.h"
#include "common/exec/profile.h"
#include "master/cluster/shard_calls.h"
#include "master/engine/analyze.h"
#include "master/execute/query_terms.h"
#include "master/execute/run_plan.h"
#include "master/plan/explain.h"

namespace diplo {
namespace {

constexpr double kNanosOfMilli = 1e6;

class PlannedQuery final : public PreparedQuery {
 public:
  PlannedQuery(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster,
               std::weak_ptr<Leadership> leadership, RunOptions options)
      : snapshot_(std::move(snapshot)),
        cluster_(cluster),
        leadership_(std::move(leadership)),
        options_(options),
        terms_(*snapshot_, options.memory, options.admission) {}

  absl::Status Prepare(sparql::Query query, PlanOptions options) {
    if (snapshot_->layout.shards == 1 && !cluster_.is_embedded())
      options.replicas = std::max<uint32_t>(Fresh(0).size(), 1);
    ASSIGN_OR_RETURN(plan_, PlanQuery(query, options, *snapshot_, terms_));
    // Lanes keep their workers, though the loads change.
    if (plan_.lanes > 1) workers_ = Fresh(0);
    form_ = query.form;
    names_ = std::move(query.symbols.variables);
    if (form_ == sparql::QueryForm::kSelect) {
      for (const VarId variable : plan_.outputs) variables_.push_back(names_[variable]);
    }
    return absl::OkStatus();
  }

  sparql::QueryForm form() const override { return form_; }
  uint64_t version() const override { return snapshot_->version; }
  const std::vector<std::string>& variables() const override { return variables_; }
  double cost_ms() const override { return plan_.cost / kNanosOfMilli; }

  std::string Explain() const override {
    return diplo::Explain(plan_, {names_, snapshot_->layout, Addresses(), profile_.get()}, terms_);
  }

  std::vector<PlanCandidate> Candidates() const override {
    constexpr const char* kKinds[] = {"single", "split", "base", "compact"};
    std::vector<PlanCandidate> all;
    if (snapshot_->layout.shards > 1) return all;
    const std::vector<std::vector<std::string>> addresses = Addresses();
    for (const Candidate& candidate : plan_.candidates) {
      PlanCandidate described{.kind = kKinds[static_cast<size_t>(candidate.kind)],
                              .cost_ms = candidate.cost / kNanosOfMilli,
                              .workers = addresses[0],
                              .considered = candidate.considered,
                              .chosen = all.size() == plan_.chosen};
      described.workers.resize(std::min<size_t>(described.workers.size(), candidate.lanes));
      for (const std::vector<plan::Quad>& set : candidate.sets) {
        std::vector<std::string>& patterns = described.sets.emplace_back();
        for (const plan::Quad& pattern : set)
          patterns.push_back(ExplainPattern(pattern, {names_, snapshot_->layout}, terms_));
      }
      all.push_back(std::move(described));
    }
    return all;
  }

  std::vector<std::string> Prefer(const std::vector<std::string>& workers) override {
    workers_.clear();
    for (const std::string& address : workers) {
      for (const Member* member : cluster_.members()) {
        if (member->address == address) workers_.push_back(member->number);
      }
    }
    std::set<std::string> used;
    for (const std::vector<std::string>& live : Addresses())
      used.insert(live.begin(), live.begin() + std::min<ptrdiff_t>(std::ssize(live), plan_.lanes));
    return {used.begin(), used.end()};
  }

  absl::Status Run(RowHandler& handler) override {
    return RunPlan(plan_, *snapshot_, terms_, cluster_, Start(), handler);
  }

  absl::StatusOr<QueryTotals> Analyze() override {
    profile_ = std::make_unique<Profile>(plan_.pipeline);
    return AnalyzePlan(plan_, *snapshot_, terms_, cluster_, Start(), *profile_);
  }

 private:
  // The workers that can answer for a shard, best first.
  std::vector<uint32_t> Fresh(uint32_t shard) const {
    std::vector<uint32_t> workers;
    for (const auto& replica : ShardCalls(cluster_, *snapshot_).Live(shard, {workers_})) {
      if (!replica->stale) workers.push_back(replica->worker);
    }
    return workers;
  }

  std::vector<std::vector<std::string>> Addresses() const {
    std::vector<std::vector<std::string>> addresses(snapshot_->layout.shards);
    for (uint32_t shard = 0; shard < addresses.size(); ++shard) {
      for (const uint32_t worker : Fresh(shard)) addresses[shard].push_back(cluster_.member(worker)->address);
    }
    return addresses;
  }

  RunOptions Start() {
    if (const std::shared_ptr<Leadership> leadership = snapshot_->adapts() ? leadership_.lock() : nullptr) {
      leadership->maintainer->tuner().NoteQuery(*snapshot_, std::move(plan_.wishes));
    }
    RunOptions options = options_;
    options.workers = workers_;
    return options;
  }

  const std::shared_ptr<const Snapshot> snapshot_;
  const Cluster& cluster_;
  const std::weak_ptr<Leadership> leadership_;
  const RunOptions options_;
  mutable QueryTerms terms_;
  Plan plan_;
  std::vector<uint32_t> workers_;
  std::unique_ptr<Profile> profile_;
  sparql::QueryForm form_ = sparql::QueryForm::kSelect;
  std::vector<std::string> names_;
  std::vector<std::string> variables_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PreparedQuery>> PrepareQuery(sparql::Query query, const QueryOptions& options,
                                                            std::shared_ptr<const Snapshot> snapshot,
                                                            const Cluster& cluster,
                                                            std::weak_ptr<Leadership> leadership,
                                                            const Config& config, size_t memory,
                                                            MemoryPool& pool, SearchKeeper& searches) {
  const auto search = [&, &version = *snapshot](std::string_view words) {
    return searches.Search(words, version, /*committed=*/true, options.cancellation);
  };
  auto planned = std::make_unique<PlannedQuery>(std::move(snapshot), cluster, std::move(leadership),
                                                RunOptions{memory,
                                                           options.cancellation,
                                                           config.allowed_hosts,
                                                           nullptr,
                                                           cluster.folder(),
                                                           config.spill_bytes,
                                                           {},
                                                           {&pool, config.queries.memory_cap, options.log_id},
                                                           config.user_agent});
  RETURN_IF_ERROR(
      planned->Prepare(std::move(query), {.dataset = options.dataset ? &*options.dataset : nullptr,
                                          .union_default_graph = config.union_default_graph,
                                          .settings = &config.planning,
                                          .list_candidates = options.list_candidates,
                                          .candidate = options.candidate,
                                          .search = search,
                                          .cancellation = options.cancellation,
                                          .skipped_passes = options.skipped_passes}));
  return planned;
}

}  // namespace diplo
