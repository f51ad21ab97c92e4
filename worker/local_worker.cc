#include "worker/local_worker.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include <random>
#include "absl/strings/numbers.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/exec/executor.h"
#include "common/storage/folder_lock.h"
#include "worker/hosted_shard.h"
#include "worker/match/match_operator.h"
#include "worker/peers.h"
#include "worker/store/verify.h"
#include "worker/witness.h"

namespace diplo {
namespace {

constexpr std::string_view kShardFolderPrefix = "shard-";

class ShardHost final : public Host {
 public:
  ShardHost(const ShardView& shard, const Shards& peers, QueryContext& context)
      : Host(context), shard_(shard), peers_(peers) {}

  std::unique_ptr<Operator> MakeOperator(const Step& step) override {
    if (step.As<SubqueryStep>() != nullptr) return MakeSubquery(step, peers_, context());
    return step.As<MatchStep>() != nullptr ? MakeMatch(step, shard_, context()) : nullptr;
  }

 private:
  const ShardView& shard_;
  const Shards& peers_;
};

class LocalWorker final : public Worker {
 public:
  LocalWorker(std::string folder, std::unique_ptr<FolderLock> lock, PageCache& cache, const Trust& trust)
      : folder_(std::move(folder)), lock_(std::move(lock)), cache_(cache), peers_(trust) {}

  absl::Status Start(bool has_id) {
    if (has_id) {
      ASSIGN_OR_RETURN(id_, ReadWorkerId(folder_));
    }
    RETURN_IF_ERROR(witness_.Read());
    const MutexLock lock(mutex_);
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder_, error), end; !error && entry != end;
         entry.increment(error)) {
      const std::string name = entry->path().filename();
      uint32_t number = 0;
      if (name.starts_with(kShardFolderPrefix) &&
          absl::SimpleAtoi(name.substr(kShardFolderPrefix.size()), &number)) {
        shards_[number] = nullptr;
      }
    }
    if (!error) return absl::OkStatus();
    return absl::InternalError(fmt::format("cannot read {}: {}", folder_, error.message()));
  }

  absl::StatusOr<uint64_t> StoredBytes() override { return FolderBytes(folder_); }

  absl::StatusOr<Inventory> Survey(const ShardRef& all) override {
    ASSIGN_OR_RETURN(const auto shards, All(all, Access::kRead));
    Inventory inventory{.process = process_, .id = id_};
    absl::Status trouble = witness_.trouble();
    for (const auto& [number, shard] : shards) {
      trouble.Update(shard->store().Mend());
      const absl::StatusOr<std::shared_ptr<BaseSet>> bases = shard->BasesOf(all.generation);
      if (!bases.ok()) continue;
      for (const std::shared_ptr<ShardState>& state : (*bases)->States())
        inventory.shards.push_back({number, state->stored_stamp(), state->last_stamp()});
    }
    inventory.write_problem = std::string(trouble.message());
    return inventory;
  }

  absl::StatusOr<Testimony> Witness(const ShardRef& all, const CommitNotice& notice) override {
    MutexLock lock(mutex_);
    RETURN_IF_ERROR(OpenShards(all.database));
    if (IsForeign(all.database)) return Testimony{.foreign = true};
    const bool deposed = all.epoch < LatestEpoch();
    lock.unlock();
    return Testimony{.mark = witness_.Hear(all.database, deposed ? CommitNotice() : notice),
                     .deposed = deposed};
  }

  absl::Status Check(const ShardRef& shard) override { return StateAt(shard).status(); }

  absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                        const LoadSpec& spec) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kCreate));
    return hosted->StartLoad(shard.generation, spec);
  }

  absl::StatusOr<std::unique_ptr<MergeStream>> StartMerge(const ShardRef& source,
                                                          const MergeSpec& spec) override {
    ASSIGN_OR_RETURN(HostedShard * hosted,
                     Find(source, spec.from_nothing ? Access::kCreate : Access::kChange));
    return hosted->StartMerge(source.generation, source.stamp, spec);
  }

  absl::Status DropGenerations(const ShardRef& all, Generation below, std::span<const Generation> keep,
                               std::span<const KeptStates> states) override {
    ASSIGN_OR_RETURN(const auto shards, All(all, Access::kChange));
    for (const auto& [number, shard] : shards) RETURN_IF_ERROR(shard->DropGenerations(below, keep, states));
    return absl::OkStatus();
  }

  absl::Status Export(const ShardRef& shard, ParcelVisitor visit) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kRead));
    ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, hosted->BasesOf(shard.generation));
    // Holding the states keeps DropReplica away.
    const std::vector<std::shared_ptr<ShardState>> in_use = bases->States();
    if (in_use.empty()) RETURN_IF_ERROR(bases->BestHolder(shard.stamp).status());
    return ExportPages(hosted->store(), GenerationStart(shard.generation), visit);
  }

  absl::StatusOr<std::unique_ptr<ParcelStream>> StartImport(const ShardRef& shard) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kCreate));
    return hosted->StartImport(shard.generation);
  }

  absl::Status DropReplica(const ShardRef& shard) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kChange));
    return hosted->DropReplica(shard.generation);
  }

  absl::Status Apply(const ShardRef& shard, ShardChange& change) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, BasesOf(shard, Access::kChange));
    return bases->Apply(change);
  }

  absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes,
                      Stamp committed) override {
    const bool is_write = !changes.empty() && changes.back()->stamp > committed;
    ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases,
                     BasesOf(shard, is_write ? Access::kChange : Access::kRead));
    return bases->Replay(changes, committed);
  }

  absl::Status Fold(const ShardRef& shard, Stamp ticket) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kChange));
    return hosted->Fold(shard.generation, shard.stamp, ticket);
  }

  absl::Status Verify(const ShardRef& shard) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, Access::kRead));
    RETURN_IF_ERROR(hosted->store().VerifyChecksums());
    ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateAt(shard));
    return VerifyShard(ShardView(std::move(state), shard.stamp));
  }

  absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) override {
    ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateAt(shard));
    const ShardView view(state, shard.stamp);
    const PeerShards peers(*this, shard, view.stored(Direction::kForward).layout(), subquery, peers_,
                           folder_);
    context.AllowSpilling(folder_);
    ShardHost host(view, peers, context);
    RunPipeline(subquery.pipeline, subquery.input, host, out);
    if (!state->Check(shard.stamp).ok())
      context.Fail(absl::AbortedError("the version that the query reads was undone"));
    return absl::OkStatus();
  }

 private:
  enum class Access : uint8_t { kRead, kChange, kCreate };

  // A shard whose store is new is given to `database`.
  absl::Status OpenShards(std::string_view database) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    for (auto& [number, shard] : shards_) {
      if (shard == nullptr) {
        const std::string folder = fmt::format("{}/{}{}", folder_, kShardFolderPrefix, number);
        ASSIGN_OR_RETURN(shard, HostedShard::Open(folder, number, database, cache_));
      }
      if (shard->database() != database) break;
    }
    return absl::OkStatus();
  }

  bool IsForeign(std::string_view database) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return witness_.IsForeign(database) ||
           std::any_of(shards_.begin(), shards_.end(), [&](const auto& entry) {
             return entry.second != nullptr && entry.second->database() != database;
           });
  }

  uint64_t LatestEpoch() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    uint64_t latest = 0;
    for (const auto& [number, shard] : shards_) latest = std::max(latest, shard->epoch());
    return latest;
  }

  // Checks the caller's database, and before a change its epoch.
  absl::Status Admit(const ShardRef& caller, Access access) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    RETURN_IF_ERROR(OpenShards(caller.database));
    if (IsForeign(caller.database))
      return absl::FailedPreconditionError(fmt::format("{} holds the data of another database", folder_));
    const uint64_t latest = std::max(caller.epoch, LatestEpoch());
    absl::Status stored;
    for (const auto& [number, shard] : shards_) stored.Update(shard->RaiseEpoch(latest));
    if (access == Access::kRead) return absl::OkStatus();
    if (caller.epoch == latest) return stored;
    return absl::FailedPreconditionError(fmt::format(
        "the master leads epoch {}, but another has taken over in epoch {}", caller.epoch, latest));
  }

  absl::StatusOr<std::vector<std::pair<uint32_t, HostedShard*>>> All(const ShardRef& caller, Access access) {
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(Admit(caller, access));
    std::vector<std::pair<uint32_t, HostedShard*>> all;
    for (const auto& [number, shard] : shards_) all.emplace_back(number, shard.get());
    return all;
  }

  absl::StatusOr<HostedShard*> Find(const ShardRef& shard, Access access) {
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(Admit(shard, access));
    if (access == Access::kCreate && !shards_.contains(shard.shard)) {
      RETURN_IF_ERROR(lock_->CheckInPlace());
      shards_[shard.shard] = nullptr;
      RETURN_IF_ERROR(Admit(shard, access));
      RETURN_IF_ERROR(SyncFolder(folder_));
    }
    const auto found = shards_.find(shard.shard);
    if (found == shards_.end()) {
      return absl::NotFoundError(fmt::format("{} does not hold shard {}", folder_, shard.shard));
    }
    return found->second.get();
  }

  absl::StatusOr<std::shared_ptr<BaseSet>> BasesOf(const ShardRef& shard, Access access) {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard, access));
    return hosted->BasesOf(shard.generation);
  }

  absl::StatusOr<std::shared_ptr<const ShardState>> StateAt(const ShardRef& shard) {
    ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, BasesOf(shard, Access::kRead));
    return bases->BestHolder(shard.stamp);
  }

  const std::string folder_;
  const std::unique_ptr<FolderLock> lock_;
  PageCache& cache_;
  PeerConnections peers_;
  std::string id_;
  CommitWitness witness_{folder_};
  const uint64_t process_ = uint64_t{std::random_device()()} << 32 | std::random_device()();
  Mutex mutex_;
  // A shard is null until a master first names its database; none is ever removed.
  std::map<uint32_t, std::unique_ptr<HostedShard>> shards_ ABSL_GUARDED_BY(mutex_);
};

absl::StatusOr<std::unique_ptr<Worker>> OpenWorkerFolder(const std::string& folder, PageCache& cache,
                                                         const Trust& trust, bool has_id) {
  ASSIGN_OR_RETURN(std::unique_ptr<FolderLock> lock, FolderLock::Acquire(folder, "worker", /*create=*/true));
  auto worker = std::make_unique<LocalWorker>(folder, std::move(lock), cache, trust);
  RETURN_IF_ERROR(worker->Start(has_id));
  return worker;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Worker>> OpenLocalWorker(const std::string& folder, PageCache& cache,
                                                        const Trust& trust) {
  return OpenWorkerFolder(folder, cache, trust, /*has_id=*/true);
}

absl::StatusOr<std::unique_ptr<Worker>> OpenEmbeddedWorker(const std::string& folder, PageCache& cache) {
  return OpenWorkerFolder(folder, cache, {}, /*has_id=*/false);
}

}  // namespace diplo
