#include "master/execute/run_plan.h"

#include <chrono>

#include "common/base/status_macros.h"
#include "common/exec/executor.h"
#include "common/shard/subquery_operator.h"
#include "master/cluster/cluster_shards.h"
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

class MasterHost final : public Host {
 public:
  MasterHost(const Snapshot& snapshot, const Shards& shards, const RunOptions& options, QueryContext& context)
      : Host(context), snapshot_(snapshot), shards_(shards), options_(options) {}

  std::unique_ptr<Operator> MakeOperator(const Step& step) override {
    if (step.As<SubqueryStep>() != nullptr) return MakeSubquery(step, shards_, context());
    if (step.As<MatchStep>() != nullptr && snapshot_.generation == 0) {
      return std::make_unique<StatelessOperator<NoMatchSink>>(step, context());
    }
    if (step.As<ServiceStep>() != nullptr)
      return MakeService(step, {options_.allowed_hosts, options_.user_agent}, context());
    return nullptr;
  }

 private:
  const Snapshot& snapshot_;
  const Shards& shards_;
  const RunOptions& options_;
};

absl::Status Run(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                 const RunOptions& options, QueryContext& context, SinkFactory& out) {
  context.set_profile(options.profile);
  context.AllowSpilling(options.spill_folder, options.spill_bytes);
  context.environment().terms = &terms;
  context.environment().now_micros = std::chrono::duration_cast<std::chrono::microseconds>(
                                         std::chrono::system_clock::now().time_since_epoch())
                                         .count();
  const ClusterShards shards(snapshot, cluster, options.workers);
  RETURN_IF_ERROR(shards.CheckLive(plan.pipeline));
  MasterHost host(snapshot, shards, options, context);
  RunPipeline(plan.pipeline, nullptr, host, out);
  return context.status();
}

}  // namespace

absl::Status RunPlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                     const RunOptions& options, RowHandler& handler) {
  QueryContext context(plan.variable_count, options.memory, options.cancellation, options.admission);
  ResultSinks results(plan.outputs, handler, context);
  return Run(plan, snapshot, terms, cluster, options, context, results);
}

absl::Status RunPlan(const Plan& plan, const Snapshot& snapshot, TermSource& terms, const Cluster& cluster,
                     const RunOptions& options, SinkFactory& out) {
  QueryContext context(plan.variable_count, options.memory, options.cancellation, options.admission);
  return Run(plan, snapshot, terms, cluster, options, context, out);
}

}  // namespace diplo
