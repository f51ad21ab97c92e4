#include "master/catalog/replica_map.h"

#include <algorithm>
#include <numeric>

#include "common/base/status_macros.h"
#include "common/storage/records.h"
#include "proto/master.pb.h"

namespace diplo {

ReplicaMap::ReplicaMap(const ReplicaPlan& plan) {
  Resize(plan.holders.size());
  Set(plan);
}

ReplicaMap::ReplicaMap(const ReplicaMap& old, uint32_t shards, uint32_t wanted)
    : wanted_(wanted), shards_(old.shards_) {
  Resize(shards);
}

void ReplicaMap::Resize(size_t shards) {
  while (shards_.size() < shards) shards_.push_back(std::make_shared<Shard>());
  shards_.resize(shards);
}

Replicas ReplicaMap::Of(uint32_t shard) const {
  Shard& held = *shards_[shard];
  const MutexLock lock(held.mutex);
  return held.replicas;
}

ReplicaPlan ReplicaMap::plan() const {
  ReplicaPlan plan{wanted_};
  for (uint32_t shard = 0; shard < shards_.size(); ++shard) {
    std::vector<uint32_t>& holders = plan.holders.emplace_back();
    for (const auto& replica : Of(shard)) holders.push_back(replica->worker);
  }
  return plan;
}

void ReplicaMap::Set(const ReplicaPlan& plan) {
  wanted_ = plan.wanted;
  for (size_t shard = 0; shard < shards_.size(); ++shard) {
    Shard& held = *shards_[shard];
    const MutexLock lock(held.mutex);
    const Replicas old = std::exchange(held.replicas, {});
    for (const uint32_t worker : plan.holders[shard]) {
      const auto known =
          std::find_if(old.begin(), old.end(), [&](const auto& one) { return one->worker == worker; });
      held.replicas.push_back(known != old.end() ? *known : std::make_shared<Replica>(worker));
    }
  }
}

std::string ReplicasKey(Generation generation) { return PageKey(generation, 'W'); }

absl::Status PutReplicas(Generation generation, const ReplicaPlan& plan, KvBatch& batch) {
  disk::Replicas record;
  record.set_wanted(plan.wanted);
  for (const std::vector<uint32_t>& holders : plan.holders)
    record.add_shards()->mutable_workers()->Add(holders.begin(), holders.end());
  return PutRecord(ReplicasKey(generation), record, "the list of replicas", batch);
}

absl::StatusOr<ReplicaPlan> ReadReplicas(const KvStore& store, Generation generation, uint32_t shards,
                                         size_t workers) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store.Find(ReplicasKey(generation)));
  if (!bytes) {
    std::vector<uint32_t> all(std::max<size_t>(workers, 1));
    std::iota(all.begin(), all.end(), 0);
    return DealReplicas(shards, 1, all);
  }
  disk::Replicas record;
  if (!record.ParseFromString(*bytes) || record.wanted() == 0 || record.shards_size() == 0) {
    return store.Damaged("the places of its shards do not decode");
  }
  ReplicaPlan plan{record.wanted()};
  for (const auto& shard : record.shards())
    plan.holders.emplace_back(shard.workers().begin(), shard.workers().end());
  plan.holders.resize(shards);
  return plan;
}

}  // namespace diplo
