#include "master/cluster/cluster.h"

#include "common/storage/machine.h"
#include "common/storage/status_macros.h"
#include "master/catalog/history.h"

namespace diplo {

absl::Status Cluster::Call(const Snapshot& snapshot, uint32_t shard, ShardCall call) const {
  const ShardRef ref{database_, shard, snapshot.generation, snapshot.totals.shards[shard].stamp};
  Worker& worker = WorkerOf(shard);
  absl::Status status = call(worker, ref);
  if (!absl::IsOutOfRange(status)) return status;
  const History::Changes missed = snapshot.history->Between(shard, 0, ref.stamp);
  std::vector<const ShardChange*> changes;
  for (const auto& change : missed) changes.push_back(change.get());
  status = worker.Replay(ref, changes);
  if (status.ok()) status = call(worker, ref);
  return absl::IsOutOfRange(status) ? absl::UnavailableError(status.message()) : status;
}

absl::Status Cluster::CallEach(const Snapshot& snapshot,
                               absl::Status (Worker::*call)(const ShardRef&)) const {
  std::vector<absl::Status> states(snapshot.generation != 0 ? snapshot.layout.shards : 0);
  ParallelFor(states.size(), members_.size(), [&](size_t shard) {
    states[shard] =
        Call(snapshot, shard, [&](Worker& worker, const ShardRef& ref) { return (worker.*call)(ref); });
  });
  for (const absl::Status& state : states) RETURN_IF_ERROR(state);
  return absl::OkStatus();
}

std::vector<absl::Status> Cluster::Check(const Snapshot& snapshot) const {
  const uint32_t shards = snapshot.layout.shards;
  std::vector<absl::Status> states(members_.size());
  ParallelFor(members_.size(), members_.size(), [&](size_t member) {
    if (member >= shards) states[member] = members_[member].worker->Check({database_});
    for (uint32_t shard = 0; shard < shards && states[member].ok(); ++shard) {
      if (MemberOf(shard) != member) continue;
      states[member] =
          Call(snapshot, shard, [](Worker& worker, const ShardRef& ref) { return worker.Check(ref); });
    }
  });
  return states;
}

absl::Status Cluster::CheckAll(const Snapshot& snapshot) const {
  absl::Status first;
  for (const absl::Status& state : Check(snapshot)) first.Update(state);
  return first;
}

}  // namespace diplo
