#include "master/execute/run_plan.h"

#include <chrono>

#include "common/exec/executor.h"
#include "common/shard/subquery_operator.h"
#include "common/storage/status_macros.h"
#include "master/execute/result_sinks.h"
#include "master/execute/service_operator.h"

namespace diplo {
namespace {

// A pattern, while nothing is loaded.
class NoMatchSink final : public Sink {
 public:
  NoMatchSink(const Step&, QueryContext&, Sink& next) : next_(next) {}
  bool Push(const Batch&) override { return true; }
  bool Flush() override { return next_.Flush(); }

 private:
  Sink& next_;
};

class ClusterShards final : public Shards {
 public:
  ClusterShards(const Snapshot& snapshot, const Cluster& cluster) : snapshot_(snapshot), cluster_(cluster) {}

  // Lets workers ask each other. They cannot send a restarted peer what it lacks, so that is done first.
  absl::Status IntroducePeers() {
    for (uint32_t shard = 0; shard < layout().shards; ++shard) {
      peers_.push_back(
          {cluster_.members()[cluster_.MemberOf(shard)].address, snapshot_.totals.shards[shard].stamp});
    }
    return cluster_.CallEach(snapshot_, &Worker::Check);
  }

  const Layout& layout() const override { return snapshot_.layout; }

  absl::Status Execute(uint32_t shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) const override {
    return cluster_.Call(snapshot_, shard, [&](Worker& worker, const ShardRef& ref) {
      return worker.Execute(ref, {subquery.pipeline, subquery.input, subquery.outputs, peers_}, context, out);
    });
  }

 private:
  const Snapshot& snapshot_;
  const Cluster& cluster_;
  std::vector<Peer> peers_;
};

class MasterHost final : public Host {
 public:
  MasterHost(const Snapshot& snapshot, const Shards& shards, const RunOptions& options, QueryContext& context)
      : Host(context), snapshot_(snapshot), shards_(shards), options_(options) {}

  std::unique_ptr<Operator> MakeOperator(const Step& step) override {
    if (step.As<SubqueryStep>() != nullptr) return MakeSubquery(step, shards_, context());
    if (step.As<MatchStep>() != nullptr && snapshot_.generation == 0) {
      return std::make_unique<StatelessOperator<NoMatchSink>>(step, context());
    }
    if (step.As<ServiceStep>() != nullptr) return MakeService(step, options_.allowed_hosts, context());
    return nullptr;
  }

 private:
  const Snapshot& snapshot_;
  const Shards& shards_;
  const RunOptions& options_;
};

}  // namespace

absl::Status RunPlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                     const RunOptions& options, RowHandler& handler) {
  QueryContext context(plan.variable_count, options.memory, options.cancellation);
  context.set_profile(options.profile);
  context.AllowSpilling(options.spill_folder, options.spill_bytes);
  context.environment().terms = &terms;
  context.environment().now_micros = std::chrono::duration_cast<std::chrono::microseconds>(
                                         std::chrono::system_clock::now().time_since_epoch())
                                         .count();
  ClusterShards shards(snapshot, cluster);
  if (plan.joins_among_workers) RETURN_IF_ERROR(shards.IntroducePeers());
  MasterHost host(snapshot, shards, options, context);
  ResultSinks results(plan.outputs, handler, context);
  RunPipeline(plan.pipeline, nullptr, host, results);
  return context.status();
}

}  // namespace diplo
