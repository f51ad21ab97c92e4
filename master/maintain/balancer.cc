#include "master/maintain/balancer.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/observe/log.h"
#include "master/catalog/history.h"
#include "master/cluster/shard_calls.h"

namespace diplo {
namespace {

using Holders = std::vector<uint32_t>;

bool Has(const Holders& holders, uint32_t worker) {
  return std::count(holders.begin(), holders.end(), worker) > 0;
}

class Balancer {
 public:
  Balancer(const ReplicaContext& context, const BulkProgress& progress)
      : context_(context),
        cluster_(context_.cluster),
        snapshot_(context.log.Current()),
        progress_(progress),
        plan_(snapshot_->replicas->plan()) {}

  bool has_data() const { return snapshot_->generation != 0 && !cluster_.is_embedded(); }

  // By the workers' last answers, or by new ones.
  void TakeStock(bool ask) {
    if (ask) cluster_.SurveyAll(*snapshot_);
    for (const Member* member : cluster_.members()) {
      presence_[member->number] = member->PresenceAfter(cluster_.config().replace_after);
      const Inventory inventory = member->inventory(snapshot_->generation);
      for (const Inventory::Holding& held : inventory.shards)
        held_[held.shard][member->number] = *BestHolding(inventory, held.shard, *snapshot_);
    }
  }

  bool HasWork() {
    const ReplicaPlan target = Target();
    for (uint32_t shard = 0; shard < plan_.holders.size(); ++shard) {
      if (!Missing(shard, target.holders[shard]).empty() && !Whole(shard).empty()) return true;
      if (!MayShrink(shard, target)) continue;
      const auto unwanted = [&](uint32_t worker) { return !Has(target.holders[shard], worker); };
      if (std::any_of(plan_.holders[shard].begin(), plan_.holders[shard].end(), unwanted) ||
          !Strays(shard).empty())
        return true;
    }
    return target.wanted != plan_.wanted || Adopted() != plan_;
  }

  absl::Status Adopt() { return Store(Adopted()); }

  absl::Status Run() {
    const ReplicaPlan target = Target();
    RETURN_IF_ERROR(Store({target.wanted, plan_.holders}));
    for (uint32_t shard = 0; shard < plan_.holders.size(); ++shard)
      to_make_ += Missing(shard, target.holders[shard]).size();
    absl::Status first;
    for (uint32_t shard = 0; shard < plan_.holders.size() && !absl::IsCancelled(first); ++shard)
      first.Update(Settle(shard, target));
    return first;
  }

 private:
  ReplicaPlan Target() const {
    return Rebalance({context_.layout.Replicas(*snapshot_), plan_.holders}, presence_);
  }

  bool IsUp(uint32_t worker) const {
    const Member* member = cluster_.member(worker);
    return member != nullptr && !member->removed && member->up();
  }

  // The workers that are up, and would still have the shard after a restart.
  Holders Whole(uint32_t shard) {
    Holders whole;
    for (const auto& [worker, held] : held_[shard]) {
      if (snapshot_->history->Holds(shard, held.stored)) whole.push_back(worker);
    }
    return whole;
  }

  Holders Missing(uint32_t shard, Holders wanted) {
    const Holders whole = Whole(shard);
    std::erase_if(wanted, [&](uint32_t worker) {
      return !IsUp(worker) || (Has(whole, worker) && Has(plan_.holders[shard], worker));
    });
    return wanted;
  }

  Holders Strays(uint32_t shard) {
    Holders strays;
    for (const auto& [worker, held] : held_[shard]) {
      if (!Has(plan_.holders[shard], worker)) strays.push_back(worker);
    }
    return strays;
  }

  // Whether the target alone leaves the shard as safe as it is.
  bool MayShrink(uint32_t shard, const ReplicaPlan& target) {
    const Holders& wanted = target.holders[shard];
    const Holders whole = Whole(shard);
    const size_t staying = std::count_if(whole.begin(), whole.end(), [&](uint32_t worker) {
      return Has(wanted, worker) && Has(plan_.holders[shard], worker);
    });
    return wanted.size() == target.wanted && staying > 0 && staying >= std::min(whole.size(), wanted.size());
  }

  ReplicaPlan Adopted() {
    ReplicaPlan adopted = plan_;
    for (uint32_t shard = 0; shard < plan_.holders.size(); ++shard) {
      Holders& holders = adopted.holders[shard];
      const Holders whole = Whole(shard);
      if (std::find_first_of(whole.begin(), whole.end(), holders.begin(), holders.end()) == whole.end())
        holders.insert(holders.end(), whole.begin(), whole.end());
    }
    return adopted;
  }

  absl::Status Store(ReplicaPlan plan) {
    if (plan == plan_) return absl::OkStatus();
    KvBatch batch;
    RETURN_IF_ERROR(PutReplicas(snapshot_->generation, plan, batch));
    RETURN_IF_ERROR(context_.store.Write(batch));
    snapshot_->replicas->Set(plan_ = std::move(plan));
    return absl::OkStatus();
  }

  absl::Status Store(uint32_t shard, Holders holders) {
    ReplicaPlan plan = plan_;
    plan.holders[shard] = std::move(holders);
    return Store(std::move(plan));
  }

  absl::Status Settle(uint32_t shard, const ReplicaPlan& target) {
    for (const uint32_t worker : Missing(shard, target.holders[shard])) {
      RETURN_IF_ERROR(MakeWhole(shard, *cluster_.member(worker)));
      ++made_;
      Holders holders = plan_.holders[shard];
      if (!Has(holders, worker)) holders.push_back(worker);
      RETURN_IF_ERROR(Store(shard, std::move(holders)));
    }
    if (!MayShrink(shard, target)) return absl::OkStatus();
    RETURN_IF_ERROR(Store(shard, target.holders[shard]));
    for (const uint32_t worker : Strays(shard)) {
      // A query may still read it. The next round tries again.
      const absl::Status status =
          cluster_.member(worker)->worker->DropReplica(cluster_.Ref(*snapshot_, shard));
      if (!absl::IsAborted(status)) RETURN_IF_ERROR(status);
    }
    return absl::OkStatus();
  }

  absl::Status MakeWhole(uint32_t shard, Member& member) {
    ShardRef base = cluster_.Ref(*snapshot_, shard);
    base.stamp = snapshot_->history->base(shard);
    // One that has only missed a fold still has the changes in memory.
    if (!Has(Whole(shard), member.number) &&
        !(held_[shard].contains(member.number) && member.worker->Fold(base, 0).ok())) {
      absl::Status status =
          absl::UnavailableError(fmt::format("shard {} has no whole copy to make another from", shard));
      for (const uint32_t source : Whole(shard)) {
        if (!status.ok() && !absl::IsCancelled(status)) status = Copy(base, *cluster_.member(source), member);
      }
      RETURN_IF_ERROR(status);
    }
    Replica fresh(member.number);
    RETURN_IF_ERROR(ShardCalls(cluster_, *snapshot_).CatchUp(shard, fresh));
    held_[shard][member.number].stored = base.stamp;
    cluster_.Survey(member, *snapshot_);
    return absl::OkStatus();
  }

  // Through the master, since workers may have no route to each other.
  absl::Status Copy(const ShardRef& shard, Member& from, Member& to) {
    const std::string phase =
        fmt::format("copying shard {} from {} to {}", shard.shard, from.address, to.address);
    ASSIGN_OR_RETURN(const std::unique_ptr<ParcelStream> stream, to.worker->StartImport(shard));
    uint64_t bytes = 0;
    RETURN_IF_ERROR(from.worker->Export(shard, [&](std::string_view parcel) {
      if (progress_.cancellation->cancelled) return absl::CancelledError("the copy was cancelled");
      progress_.report(fmt::format("{} ({} MB)", phase, (bytes += parcel.size()) >> 20),
                       static_cast<double>(made_) / static_cast<double>(std::max<size_t>(to_make_, 1)));
      return stream->Append(parcel);
    }));
    RETURN_IF_ERROR(stream->Finish());
    Log(LogLevel::kInfo,
        fmt::format("Copied shard {} from {} to {}.", shard.shard, from.address, to.address));
    return absl::OkStatus();
  }

  const ReplicaContext& context_;
  const Cluster& cluster_;
  const std::shared_ptr<const Snapshot> snapshot_;
  const BulkProgress progress_;
  ReplicaPlan plan_;
  std::map<uint32_t, Presence> presence_;
  std::map<uint32_t, std::map<uint32_t, Inventory::Holding>> held_;  // By shard, then by worker.
  size_t to_make_ = 0;
  size_t made_ = 0;
};

}  // namespace

absl::Status Balance(const ReplicaContext& context, const BulkProgress& progress) {
  ASSIGN_OR_RETURN(const Gate::Pass no_merges, context.cluster.replica_gate().Enter(
                                                   Gate::Mode::kAlone, progress.cancellation, "the copy"));
  Balancer balancer(context, progress);
  if (!balancer.has_data()) return absl::OkStatus();
  balancer.TakeStock(/*ask=*/true);
  RETURN_IF_ERROR(balancer.Adopt());
  return balancer.Run();
}

absl::Status AdoptReplicas(const ReplicaContext& context) {
  Balancer balancer(context, {});
  if (!balancer.has_data()) return absl::OkStatus();
  balancer.TakeStock(/*ask=*/true);
  return balancer.Adopt();
}

bool IsOutOfBalance(const ReplicaContext& context) {
  if (context.cluster.is_embedded()) return false;
  Balancer balancer(context, {});
  if (!balancer.has_data()) return false;
  balancer.TakeStock(/*ask=*/false);
  return balancer.HasWork();
}

}  // namespace diplo
