// One shard on a worker: its store, and the generations in it that are in use.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/shard/worker.h"
#include "worker/bases/base_set.h"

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

  // Empty if the store does not hold the generation.
  absl::StatusOr<std::shared_ptr<BaseSet>> BasesOf(Generation generation);

  absl::StatusOr<std::unique_ptr<EdgeStream>> StartLoad(Generation generation, const LoadSpec& spec);
  absl::StatusOr<std::unique_ptr<MergeStream>> StartMerge(Generation generation, Stamp source,
                                                          const MergeSpec& spec);
  absl::Status Fold(Generation generation, Stamp stamp, Stamp ticket);
  absl::Status DropGenerations(Generation below, std::span<const Generation> keep,
                               std::span<const KeptStates> states);
  absl::Status DropReplica(Generation generation);
  std::unique_ptr<ParcelStream> StartImport(Generation generation);

 private:
  class Load;
  class Import;

  // Stamps the store with the present format, before it gets pages that earlier releases cannot read.
  absl::Status RaiseFormat();
  // Stops all writes to a generation, and returns its bases; null if they cannot be read.
  std::shared_ptr<BaseSet> Freeze(Generation generation);
  // The generation is read from the store anew when it is next used.
  void Forget(Generation generation);
  absl::Status DropHeaders(Generation generation);
  absl::Status Drop(Generation generation) ABSL_EXCLUSIVE_LOCKS_REQUIRED(removal_mutex_);

  const std::unique_ptr<KvStore> store_;
  const uint32_t number_;
  const std::string database_;
  uint64_t epoch_;
  PageCache& cache_;
  std::atomic<bool> has_present_format_{false};
  // Taken in this order.
  Mutex removal_mutex_;  // Held while pages are dropped or replaced.
  Mutex mutex_;
  std::map<Generation, std::shared_ptr<BaseSet>> generations_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
