#include "master/cluster/cluster.h"

#include "common/storage/machine.h"

namespace diplo {

std::vector<absl::Status> Cluster::Check(uint32_t shards, Generation generation) const {
  std::vector<absl::Status> states(members_.size());
  ParallelFor(members_.size(), members_.size(), [&](size_t member) {
    Worker& worker = *members_[member].worker;
    if (member >= shards) states[member] = worker.Check(Ref(0, 0));
    for (uint32_t shard = 0; shard < shards && states[member].ok(); ++shard) {
      if (MemberOf(shard) == member) states[member] = worker.Check(Ref(shard, generation));
    }
  });
  return states;
}

absl::Status Cluster::CheckAll(uint32_t shards, Generation generation) const {
  absl::Status first;
  for (const absl::Status& state : Check(shards, generation)) first.Update(state);
  return first;
}

}  // namespace diplo
