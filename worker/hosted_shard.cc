#include "worker/hosted_shard.h"

#include <algorithm>

#include "common/storage/status_macros.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<HostedShard>> HostedShard::Open(const std::string& folder,
                                                               std::string_view database, PageCache& cache) {
  ASSIGN_OR_RETURN(std::unique_ptr<KvStore> store, KvStore::Open(folder));
  RETURN_IF_ERROR(CheckFormat(*store));
  ASSIGN_OR_RETURN(std::optional<std::string> owner, store->Find(RecordKey("database")));
  if (!owner) {
    owner = database;
    KvBatch batch;
    batch.Put(RecordKey("database"), *owner);
    RETURN_IF_ERROR(store->Write(batch));
  }
  return std::make_unique<HostedShard>(std::move(store), *std::move(owner), cache);
}

absl::StatusOr<std::shared_ptr<const ShardView>> HostedShard::View(Generation generation) {
  std::lock_guard lock(mutex_);
  if (const auto found = views_.find(generation); found != views_.end()) return found->second;
  ASSIGN_OR_RETURN(std::shared_ptr<const ShardView> view, ShardView::Open(*store_, cache_, generation));
  return views_[generation] = std::move(view);
}

absl::Status HostedShard::DropGenerations(Generation below, std::span<const Generation> keep) {
  {
    std::lock_guard lock(mutex_);
    std::erase_if(views_, [&](const auto& entry) {
      return entry.first < below && std::find(keep.begin(), keep.end(), entry.first) == keep.end();
    });
  }
  return diplo::DropGenerations(*store_, below, keep);
}

}  // namespace diplo
