// The single writer of a database, and the source of its snapshots.
#pragma once

#include <memory>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "master/write/transaction.h"

namespace diplo {

// Thread-safe. Snapshots must not outlive it.
class SingleWriter {
 public:
  struct Settings {
    LayoutConfig layout;
    size_t memory = 0;
    QuadReader read;
  };

  // `state` is the store's, but for its `workers`, which are the addresses of the cluster's.
  static absl::StatusOr<std::unique_ptr<SingleWriter>> Open(KvStore& store, PageCache& cache,
                                                            const Cluster& cluster, State state,
                                                            Settings settings);

  SingleWriter(KvStore& store, PageCache& cache, const Cluster& cluster, State state, Snapshot snapshot,
               Settings settings);
  ~SingleWriter() { sweeper_.Stop(); }

  const WriteContext& context() const { return context_; }
  std::shared_ptr<const Snapshot> Current() const { return log_.Current(); }

  // Runs `body` on the latest version while no other write runs, and commits what it did unless it fails.
  // Gives the resulting version once that is on disk.
  absl::StatusOr<std::shared_ptr<const Snapshot>> Write(absl::FunctionRef<absl::Status(Transaction&)> body);

  // The same for a transaction that began earlier, in a generation of its own. `finish` brings it up to the
  // version that it is given.
  absl::Status Adopt(Transaction& transaction, absl::FunctionRef<absl::Status(const Snapshot&)> finish);

  struct FoldPoint {
    std::shared_ptr<const Snapshot> snapshot;  // On disk, and the last of its log entry.
    std::weak_ptr<void> older;  // Expires once no version since the fold point before is pinned.
  };
  absl::StatusOr<FoldPoint> MarkFoldPoint();

 private:
  // Deletes at once the generation that a write has replaced or given up. Else the sweeper would, a little
  // later.
  void Sweep() { sweeper_.Sweep().IgnoreError(); }

  LayoutSetting layout_;
  Sweeper sweeper_;
  CommitLog log_;
  const WriteContext context_;
  std::mutex mutex_;  // Held while a write runs, but not while it is synced.
};

}  // namespace diplo
