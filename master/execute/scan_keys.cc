#include "master/execute/scan_keys.h"

#include "common/base/mutex.h"
#include "master/execute/query_terms.h"

namespace diplo {
namespace {

struct Visitor final : SingleSink {
  Visitor(const VarList& outputs, absl::FunctionRef<absl::Status(const Batch&)> visit)
      : outputs(outputs), visit(visit) {}

  bool Push(const Batch& batch) override {
    const Key* const columns[] = {batch.column(outputs[0]), batch.column(outputs[1]),
                                  batch.column(outputs[2]), batch.column(outputs[3])};
    const MutexLock lock(mutex);
    if (status.ok()) status = visit({batch.size, columns});
    return status.ok();
  }

  const VarList& outputs;
  const absl::FunctionRef<absl::Status(const Batch&)> visit;
  Mutex mutex;
  absl::Status status ABSL_GUARDED_BY(mutex);
};

}  // namespace

absl::Status ScanKeys(const Snapshot& snapshot, const GraphScope& scope, const Cluster& cluster,
                      const RunOptions& options, absl::FunctionRef<absl::Status(const Batch&)> visit) {
  if (snapshot.generation == 0) return absl::OkStatus();
  QueryTerms terms(snapshot, options.memory);
  const Plan plan = PlanDump(snapshot, scope, terms);
  Visitor visitor(plan.outputs, visit);
  const absl::Status status = RunPlan(plan, snapshot, terms, cluster, options, visitor);
  const MutexLock lock(visitor.mutex);
  return visitor.status.ok() ? status : visitor.status;
}

}  // namespace diplo
