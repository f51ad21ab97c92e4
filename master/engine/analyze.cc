#include "master/engine/analyze.h"

#include <atomic>
#include <chrono>
#include <set>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

class RowCounter final : public RowHandler {
 public:
  std::unique_ptr<RowConsumer> NewConsumer() override { return std::make_unique<Consumer>(rows_); }
  uint64_t rows() const { return rows_; }

 private:
  struct Consumer final : RowConsumer {
    explicit Consumer(std::atomic<uint64_t>& counter) : count(counter) {}
    void Consume(const TermRows& rows) override { count += rows.rows; }
    absl::Status Deliver() override { return absl::OkStatus(); }
    std::atomic<uint64_t>& count;
  };

  std::atomic<uint64_t> rows_{0};
};

struct Tally {
  // `fed`: whether the rows that enter the pipeline came from a subquery. Returns the same of those that
  // leave.
  bool Add(const Pipeline& pipeline, bool fed) {
    for (const Step& step : pipeline.steps) {
      const bool before = fed;
      if (const auto* subquery = step.As<SubqueryStep>()) {
        const Profile::Traffic one = profile.TrafficOf(subquery->body);
        traffic.workers.insert(one.workers.begin(), one.workers.end());
        traffic.bytes += one.bytes;
        traffic.network += one.network;
        ++subqueries;
        joins += before ? 1 : 0;
        fed = Add(subquery->body, true);
      } else if (const auto* join = step.As<JoinStep>()) {
        const bool right = Add(join->right, false);
        joins += before && right ? 1 : 0;
        fed = before || right;
      } else {
        ForEachInner(step, [&](const Pipeline& inner) { fed = Add(inner, before) || fed; });
      }
    }
    return fed;
  }

  const Profile& profile;
  Profile::Traffic traffic;
  uint64_t subqueries = 0;
  uint64_t joins = 0;
};

}  // namespace

absl::StatusOr<QueryTotals> AnalyzePlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms,
                                        const Cluster& cluster, RunOptions options, Profile& profile) {
  options.profile = &profile;
  RowCounter counter;
  const auto start = std::chrono::steady_clock::now();
  RETURN_IF_ERROR(RunPlan(plan, snapshot, terms, cluster, options, counter));
  const auto elapsed = std::chrono::steady_clock::now() - start;

  Tally tally{profile};
  tally.Add(plan.pipeline, false);

  return QueryTotals{.rows = counter.rows(),
                     .subqueries = tally.subqueries,
                     .workers = tally.traffic.workers.size(),
                     .cross_shard_joins = snapshot.layout.shards > 1 ? tally.joins : 0,
                     .network_bytes = tally.traffic.bytes,
                     .execute_ms = Milliseconds(elapsed),
                     .network_ms = Milliseconds(tally.traffic.network)};
}

}  // namespace diplo
