#include "master/maintain/membership.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "common/base/status_macros.h"
#include "common/shard/remote_worker.h"
#include "master/catalog/replica_map.h"
#include "master/maintain/balancer.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kWaitForReaders{60};

Member* FindMember(const Cluster& cluster, const std::string& address) {
  for (Member* member : cluster.members()) {
    if (member->address == address) return member;
  }
  return nullptr;
}

absl::Status CheckHasWorkers(const Cluster& cluster) {
  if (!cluster.is_embedded()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "this database is embedded and cannot use workers; restore a backup of it into a cluster");
}

// The places of the shards go along, in case they were implied by the old list.
absl::Status StoreWorkers(const ReplicaContext& context, const std::vector<std::string>& workers) {
  const std::shared_ptr<const Snapshot> snapshot = context.log.Current();
  KvBatch batch;
  if (snapshot->generation != 0)
    RETURN_IF_ERROR(PutReplicas(snapshot->generation, snapshot->replicas->plan(), batch));
  State state = context.log.state();
  state.worker_ids.resize(workers.size());
  for (size_t number = 0; number < workers.size(); ++number) {
    if (workers[number].empty()) state.worker_ids[number].clear();
  }
  RETURN_IF_ERROR(context.log.SetWorkers({workers, state.worker_ids}, std::move(batch)));
  context.cluster.Connect(state.database, workers, state.worker_ids);
  return absl::OkStatus();
}

absl::StatusOr<bool> NeedsOtherShards(const ReplicaContext& context) {
  const std::shared_ptr<const Snapshot> snapshot = context.log.Current();
  ASSIGN_OR_RETURN(const LayoutDesign design, context.layout.Choose(*snapshot, context.cluster.size()));
  return snapshot->generation != 0 && design.shards != snapshot->layout.shards;
}

absl::Status Spread(const ReplicaContext& context, const BulkProgress& progress,
                    const MembershipSteps& steps) {
  RETURN_IF_ERROR(AdoptReplicas(context));
  ASSIGN_OR_RETURN(const bool needed, NeedsOtherShards(context));
  if (needed) RETURN_IF_ERROR(steps.change_shards());
  return Balance(context, progress);
}

absl::Status CheckHoldsNothing(const Snapshot& snapshot, const Member& member) {
  const ReplicaPlan plan = snapshot.replicas->plan();
  for (size_t shard = 0; shard < plan.holders.size(); ++shard) {
    if (std::count(plan.holders[shard].begin(), plan.holders[shard].end(), member.number) == 0) continue;
    return absl::UnavailableError(
        fmt::format("shard {} cannot leave {} while other workers are down", shard, member.address));
  }
  return absl::OkStatus();
}

// Waits for the queries that still read from the worker, so that it can be stopped afterwards.
void Drain(Member& member, const std::weak_ptr<const GenerationPin>& old_generation,
           const ReplicaContext& context, const BulkProgress& progress) {
  for (const auto end = Clock::now() + kWaitForReaders;
       member.up() && Clock::now() < end && !progress.cancellation->cancelled;) {
    if (old_generation.expired() && member.busy == 0) {
      const std::shared_ptr<const Snapshot> snapshot = context.log.Current();
      context.cluster.Survey(member, *snapshot);
      if (member.inventory(snapshot->generation).shards.empty() || !Balance(context, progress).ok()) break;
    }
    progress.report("waiting for queries on " + member.address, 1);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

}  // namespace

absl::Status AddWorker(const std::string& address, const ReplicaContext& context,
                       const BulkProgress& progress, const MembershipSteps& steps) {
  const Cluster& cluster = context.cluster;
  RETURN_IF_ERROR(CheckHasWorkers(cluster));
  if (FindMember(cluster, address) == nullptr) {
    cluster.SurveyAll(*context.log.Current());
    ASSIGN_OR_RETURN(const Inventory inventory,
                     ConnectToWorker(address, cluster.config().trust, cluster.config().worker_timeout)
                         ->Survey(cluster.Ref(0, 0, context.log.Current()->epoch)));
    for (const Member* other : cluster.members()) {
      if (other->process() != inventory.process) continue;
      return absl::FailedPreconditionError(fmt::format("{} is the worker at {}", address, other->address));
    }
    std::vector<std::string> workers = context.log.state().workers;
    workers.push_back(address);
    RETURN_IF_ERROR(StoreWorkers(context, workers));
  }
  return Spread(context, progress, steps);
}

absl::Status RemoveWorker(const std::string& address, const ReplicaContext& context,
                          const BulkProgress& progress, const MembershipSteps& steps) {
  RETURN_IF_ERROR(CheckHasWorkers(context.cluster));
  Member* const member = FindMember(context.cluster, address);
  if (member == nullptr)
    return absl::FailedPreconditionError(fmt::format("{} is no worker of this database", address));
  const uint32_t replicas = context.layout.Replicas(*context.log.Current());
  if (context.cluster.size() <= replicas) {
    return absl::FailedPreconditionError(fmt::format(
        "replicas = {} needs as many workers; add another before removing {}", replicas, address));
  }
  member->leaving = true;
  const absl::Cleanup stay = [&] { member->leaving = false; };
  const Generation before = context.log.Current()->generation;
  std::weak_ptr<const GenerationPin> old_generation = context.log.Current()->generation_pin;
  // A load that began earlier may be placing its shards on the worker.
  RETURN_IF_ERROR(steps.await_writes());
  RETURN_IF_ERROR(Spread(context, progress, steps));
  RETURN_IF_ERROR(CheckHoldsNothing(*context.log.Current(), *member));
  if (context.log.Current()->generation == before) old_generation.reset();
  Drain(*member, old_generation, context, progress);
  steps.sweep();
  std::vector<std::string> workers = context.log.state().workers;
  workers[member->number].clear();
  return StoreWorkers(context, workers);
}

}  // namespace diplo
