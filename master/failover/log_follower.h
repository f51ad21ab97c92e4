// Keeps a standby's store, and its versions in memory, like those of its leader.
#pragma once

#include <map>
#include <memory>
#include <span>

#include "common/base/mutex.h"
#include "common/storage/page_transfer.h"
#include "master/commit/single_writer.h"

namespace diplo {

// The record that names this master among the others. An image leaves it out.
std::string MasterIdKey();

// An image: every key of a master's store but the generation's immutable pages, which Fetch brings. No write
// may run meanwhile.
absl::StatusOr<KvBatch> ReadImage(const KvStore& store, Generation generation);

// The generation that a store's state names, and its segments.
absl::StatusOr<std::vector<Generation>> StoredPages(const KvStore& store, Generation generation);

// Needs, Install and Apply are for one thread; the other calls are thread-safe.
class LogFollower {
 public:
  using Source = absl::FunctionRef<absl::Status(ParcelVisitor)>;

  // `stored` is from StoredPages.
  LogFollower(const MasterParts& parts, std::vector<Generation> stored);

  // What must be fetched before a batch or an image can be stored.
  absl::StatusOr<std::vector<Generation>> Needs(const KvBatch& batch) const;

  // Stores all pages of a generation or a segment, unless they are there.
  absl::Status Fetch(Generation generation, Source source);
  std::vector<Generation> fetched() const;
  // Lets the sweeper delete all other generations, except those that the store names.
  void KeepOnly(std::span<const Generation> generations);

  // Both return once the batch is on disk, with the last version in it, which may not be committed yet. What
  // it needs must have been fetched. Install takes an image, in place of what the store had.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Install(KvBatch image);
  absl::StatusOr<std::shared_ptr<const Snapshot>> Apply(const KvBatch& batch);

 private:
  absl::StatusOr<std::shared_ptr<const Snapshot>> Switch(const KvBatch& batch, const State& state);

  absl::Status Store(const KvBatch& batch, Generation generation);

  const MasterParts& parts_;
  std::shared_ptr<const Snapshot> head_;
  mutable Mutex mutex_;
  std::vector<Generation> stored_ ABSL_GUARDED_BY(mutex_);
  std::map<Generation, Sweeper::Hold> fetched_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
