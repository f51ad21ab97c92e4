// The single writer of a database, and the source of its snapshots.
#pragma once

#include <memory>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "master/commit/master_parts.h"
#include "master/commit/receipts.h"
#include "master/commit/transaction.h"

namespace diplo {

// Thread-safe.
class SingleWriter {
 public:
  // `state` is the store's, but for its `workers`, which are the addresses of the cluster's. Writes go to
  // `store`, which is that of `parts` or stands for it. Fails if the workers know of commits that the store
  // lacks, unless `take_over`. Both must outlive the writer.
  static absl::StatusOr<std::unique_ptr<SingleWriter>> Open(const MasterParts& parts, KvStore& store,
                                                            State state, bool take_over);

  SingleWriter(const MasterParts& parts, KvStore& store, State state, uint64_t commits, Snapshot snapshot);

  CommitLog& log() { return log_; }
  std::shared_ptr<const Snapshot> Current() const { return log_.Current(); }

  // Runs `body` on the latest version while no other write runs, and commits what it did unless it fails.
  // Returns once that is on disk. A write whose id is known is not run again, and has the same outcome.
  using Body = absl::FunctionRef<absl::Status(Transaction&, StoredResult&)>;
  absl::StatusOr<WriteOutcome> Write(const WriteId& id, Body body,
                                     const Cancellation* cancellation = nullptr);

  // The same for a transaction that began earlier, in a generation of its own. `finish` brings it up to the
  // version that it is given.
  absl::Status Adopt(Transaction& transaction, absl::FunctionRef<absl::Status(const Snapshot&)> finish);

  struct FoldPoint {
    std::shared_ptr<const Snapshot> snapshot;  // On disk, and the last of its log entry.
    std::weak_ptr<const FoldPin> older;  // Expires once no version since the fold point before is pinned.
  };
  absl::StatusOr<FoldPoint> MarkFoldPoint();

 private:
  // Deletes at once the generation that a write has replaced or given up. Else the sweeper would, a little
  // later; it also reports a failure, and tries again.
  void Sweep() { parts_.sweeper.Sweep().IgnoreError(); }

  absl::Status PrepareValues(KvBatch& values);
  absl::Status UndoFailedValues();

  const MasterParts& parts_;
  CommitLog log_;
  Receipts receipts_;
  // Held while a write runs. It is held while that is synced only if it changes named values, since the next
  // reads those from the store.
  std::timed_mutex mutex_;
  KvBatch undo_;  // Of values that the store may have although their write failed. Guarded by `mutex_`.
};

// Its value changes whenever a named value does.
inline std::string ValuesWitnessKey() { return RecordKey("values"); }

}  // namespace diplo
