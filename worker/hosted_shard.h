// One shard on a worker: its store, and the generations in it that are in use.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/shard/worker.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Thread-safe. A call with the name of one in common/shard/worker.h does what is described there.
class HostedShard {
 public:
  // A new store is stamped with `database`. `cache` must outlive the shard and its states.
  static absl::StatusOr<std::unique_ptr<HostedShard>> Open(const std::string& folder, uint32_t number,
                                                           std::string_view database, PageCache& cache);

  HostedShard(std::unique_ptr<KvStore> store, uint32_t number, std::string database, uint64_t epoch,
              PageCache& cache)
      : store_(std::move(store)),
        number_(number),
        database_(std::move(database)),
        epoch_(epoch),
        cache_(cache) {}

  KvStore& store() const { return *store_; }
  // The id of the database that the shard belongs to.
  const std::string& database() const { return database_; }

  // The highest epoch that any master has named, which is stored. These two calls are not thread-safe.
  uint64_t epoch() const { return epoch_; }
  absl::Status RaiseEpoch(uint64_t epoch);

  // NotFound if the store does not hold the generation.
  absl::StatusOr<std::shared_ptr<ShardState>> StateOf(Generation generation);
  // As StateOf, but OutOfRange unless the state can be read at the stamp.
  absl::StatusOr<std::shared_ptr<const ShardState>> StateAt(Generation generation, Stamp stamp);

  absl::Status Apply(Generation generation, ShardChange& change);
  absl::Status Replay(Generation generation, std::span<const ShardChange* const> changes, Stamp committed);
  absl::Status Fold(Generation generation, Stamp stamp);
  absl::Status DropGenerations(Generation below, std::span<const Generation> keep);
  absl::Status DropReplica(Generation generation);
  std::unique_ptr<ParcelStream> StartImport(Generation generation);

 private:
  class Import;

  absl::Status Drop(Generation generation) ABSL_EXCLUSIVE_LOCKS_REQUIRED(fold_mutex_);

  const std::unique_ptr<KvStore> store_;
  const uint32_t number_;
  const std::string database_;
  uint64_t epoch_;
  PageCache& cache_;
  // Taken in this order.
  Mutex fold_mutex_;   // Held while the blocks in the store change.
  Mutex write_mutex_;  // Held while the chain of a state changes.
  Mutex mutex_;
  std::map<Generation, std::shared_ptr<ShardState>> states_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
