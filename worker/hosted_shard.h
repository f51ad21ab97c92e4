// One shard on a worker: its store, and the generations in it that are in use.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Thread-safe. Its calls do what those of a Worker say.
class HostedShard {
 public:
  // A new store is stamped with `database`. `cache` must outlive the shard and its states.
  static absl::StatusOr<std::unique_ptr<HostedShard>> Open(const std::string& folder,
                                                           std::string_view database, PageCache& cache);

  HostedShard(std::unique_ptr<KvStore> store, std::string database, PageCache& cache)
      : store_(std::move(store)), database_(std::move(database)), cache_(cache) {}

  KvStore& store() const { return *store_; }
  // The id of the database that the shard belongs to.
  const std::string& database() const { return database_; }

  // A state that holds the stamp.
  absl::StatusOr<std::shared_ptr<const ShardState>> StateAt(Generation generation, Stamp stamp);

  absl::Status Apply(Generation generation, ShardChange& change);
  absl::Status Replay(Generation generation, std::span<const ShardChange* const> changes);
  absl::Status Fold(Generation generation, Stamp stamp);
  absl::Status DropGenerations(Generation below, std::span<const Generation> keep);

 private:
  absl::StatusOr<std::shared_ptr<ShardState>> StateOf(Generation generation);

  const std::unique_ptr<KvStore> store_;
  const std::string database_;
  PageCache& cache_;
  // Taken in this order.
  std::mutex fold_mutex_;
  std::mutex write_mutex_;
  std::mutex mutex_;
  std::map<Generation, std::shared_ptr<ShardState>> states_;  // Guarded by `mutex_`.
};

}  // namespace diplo
