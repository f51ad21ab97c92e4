// One shard on a worker: its store, and the generations in it that have been read.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Thread-safe.
class HostedShard {
 public:
  // A new store is stamped with `database`. `cache` must outlive the shard and its views.
  static absl::StatusOr<std::unique_ptr<HostedShard>> Open(const std::string& folder,
                                                           std::string_view database, PageCache& cache);

  HostedShard(std::unique_ptr<KvStore> store, std::string database, PageCache& cache)
      : store_(std::move(store)), database_(std::move(database)), cache_(cache) {}

  KvStore& store() const { return *store_; }
  // The id of the database that the shard belongs to.
  const std::string& database() const { return database_; }

  absl::StatusOr<std::shared_ptr<const ShardView>> View(Generation generation);
  absl::Status DropGenerations(Generation below, std::span<const Generation> keep);

 private:
  const std::unique_ptr<KvStore> store_;
  const std::string database_;
  PageCache& cache_;
  std::mutex mutex_;
  std::map<Generation, std::shared_ptr<const ShardView>> views_;  // Guarded by `mutex_`.
};

}  // namespace diplo
