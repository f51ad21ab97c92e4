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

// Install and Apply are for one thread; the other calls are thread-safe.
class LogFollower {
 public:
  using Source = absl::FunctionRef<absl::Status(ParcelVisitor)>;

  // `stored` is the generation of the store's state.
  LogFollower(const MasterParts& parts, Generation stored);

  // Stores all pages of a generation, unless they are there.
  absl::Status Fetch(Generation generation, Source source);
  std::vector<Generation> fetched() const;
  // Lets the sweeper delete all other generations, except the one that the store's state names.
  void KeepOnly(std::span<const Generation> generations);

  // Both return once the batch is on disk, with the last version in it, which may not be committed yet. Its
  // generation must have been fetched. Install takes an image, in place of what the store had.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Install(KvBatch image);
  absl::StatusOr<std::shared_ptr<const Snapshot>> Apply(const KvBatch& batch);

 private:
  absl::StatusOr<std::shared_ptr<const Snapshot>> Switch(const KvBatch& batch, const State& state);

  const MasterParts& parts_;
  std::shared_ptr<const Snapshot> head_;
  mutable Mutex mutex_;
  Generation stored_ ABSL_GUARDED_BY(mutex_);
  std::map<Generation, Sweeper::Hold> fetched_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
