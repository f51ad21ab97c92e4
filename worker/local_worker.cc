#include "worker/local_worker.h"

#include <fmt/core.h>

#include <filesystem>
#include <map>
#include <mutex>

#include "absl/strings/numbers.h"
#include "common/exec/executor.h"
#include "common/storage/folder_lock.h"
#include "common/storage/status_macros.h"
#include "worker/hosted_shard.h"
#include "worker/match/match_operator.h"
#include "worker/peers.h"
#include "worker/store/edge_store_builder.h"
#include "worker/store/verify.h"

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

class LocalEdgeStream final : public EdgeStream {
 public:
  LocalEdgeStream(KvStore& store, const ShardRef& shard, const LoadSpec& spec)
      : builder_(store, shard.generation, spec.direction, spec.layout, shard.shard, spec.type_predicate) {}

  absl::Status Append(std::span<const Edge> edges) override { return builder_.Append(edges); }
  absl::Status Finish() override { return builder_.Finish(); }

 private:
  EdgeStoreBuilder builder_;
};

class LocalWorker final : public Worker {
 public:
  LocalWorker(std::string folder, std::unique_ptr<FolderLock> lock, PageCache& cache)
      : folder_(std::move(folder)), lock_(std::move(lock)), cache_(cache) {}

  absl::Status FindShards() {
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

  absl::Status Check(const ShardRef& shard) override {
    if (shard.generation != 0) return StateAt(shard).status();
    std::lock_guard lock(mutex_);
    return OpenShards(shard.database);
  }

  absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(const ShardRef& shard,
                                                        const LoadSpec& spec) override {
    std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(OpenShards(shard.database));
    if (shards_.try_emplace(shard.shard).second) {
      RETURN_IF_ERROR(OpenShards(shard.database));
      RETURN_IF_ERROR(SyncFolder(folder_));
    }
    return std::make_unique<LocalEdgeStream>(shards_[shard.shard]->store(), shard, spec);
  }

  absl::Status DropGenerations(std::string_view database, Generation below,
                               std::span<const Generation> keep) override {
    std::vector<HostedShard*> shards;
    {
      std::lock_guard lock(mutex_);
      RETURN_IF_ERROR(OpenShards(database));
      for (const auto& [number, shard] : shards_) shards.push_back(shard.get());
    }
    for (HostedShard* shard : shards) RETURN_IF_ERROR(shard->DropGenerations(below, keep));
    return absl::OkStatus();
  }

  absl::Status Apply(const ShardRef& shard, ShardChange& change) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard));
    return hosted->Apply(shard.generation, change);
  }

  absl::Status Replay(const ShardRef& shard, std::span<const ShardChange* const> changes) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard));
    return hosted->Replay(shard.generation, changes);
  }

  absl::Status Fold(const ShardRef& shard) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard));
    return hosted->Fold(shard.generation, shard.stamp);
  }

  absl::Status Verify(const ShardRef& shard) override {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard));
    RETURN_IF_ERROR(hosted->store().VerifyChecksums());
    ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateAt(shard));
    return VerifyShard(ShardView(std::move(state), shard.stamp));
  }

  absl::Status Execute(const ShardRef& shard, const Subquery& subquery, QueryContext& context,
                       SinkFactory& out) override {
    ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateAt(shard));
    const ShardView view(std::move(state), shard.stamp);
    const PeerShards peers(*this, shard, view.stored(Direction::kForward).layout(), subquery.peers, peers_);
    context.AllowSpilling(folder_);
    ShardHost host(view, peers, context);
    RunPipeline(subquery.pipeline, subquery.input, host, out);
    return absl::OkStatus();
  }

 private:
  // Opens the shards that are not yet open, and checks that all belong to `database`. Needs `mutex_`.
  absl::Status OpenShards(std::string_view database) {
    for (auto& [number, shard] : shards_) {
      if (shard == nullptr) {
        const std::string folder = fmt::format("{}/{}{}", folder_, kShardFolderPrefix, number);
        ASSIGN_OR_RETURN(shard, HostedShard::Open(folder, database, cache_));
      }
      if (shard->database() != database) {
        return absl::FailedPreconditionError(fmt::format("{} holds the data of another database", folder_));
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<HostedShard*> Find(const ShardRef& shard) {
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(OpenShards(shard.database));
    const auto found = shards_.find(shard.shard);
    if (found == shards_.end()) {
      return absl::NotFoundError(fmt::format("{} does not hold shard {}", folder_, shard.shard));
    }
    return found->second.get();
  }

  absl::StatusOr<std::shared_ptr<const ShardState>> StateAt(const ShardRef& shard) {
    ASSIGN_OR_RETURN(HostedShard * hosted, Find(shard));
    return hosted->StateAt(shard.generation, shard.stamp);
  }

  const std::string folder_;
  const std::unique_ptr<FolderLock> lock_;
  PageCache& cache_;
  PeerConnections peers_;
  std::mutex mutex_;
  // Guarded by `mutex_`. A shard is null until a master first names its database; none is ever removed.
  std::map<uint32_t, std::unique_ptr<HostedShard>> shards_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Worker>> OpenLocalWorker(const std::string& folder, PageCache& cache) {
  ASSIGN_OR_RETURN(std::unique_ptr<FolderLock> lock, FolderLock::Acquire(folder, "worker", /*create=*/true));
  auto worker = std::make_unique<LocalWorker>(folder, std::move(lock), cache);
  RETURN_IF_ERROR(worker->FindShards());
  return worker;
}

}  // namespace diplo
