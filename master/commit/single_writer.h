// The single writer of a database, and the source of its snapshots.
//
// The way of a commit:
// 1. The write takes the writer's lock, and starts a Transaction on the last queued version.
// 2. The transaction gives new terms their keys, and sends each change to a replica of its shard under a new
// stamp.
//    No other snapshot names those stamps, so nobody else sees the changes.
// 3. The writer queues the transaction's log entry in the CommitLog, and lets the next write begin.
// 4. The log syncs all queued entries at once, here and on the standbys, and makes the last version the
// current one.
// 5. A worker is told of the commit (master/cluster/witnesses.h), and the write returns.
#pragma once

#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "master/commit/commit_tap.h"
#include "master/commit/master_parts.h"
#include "master/commit/receipts.h"
#include "master/commit/transaction.h"

namespace diplo {

// Thread-safe.
class SingleWriter {
 public:
  // `state` was read from the store; its `workers` are the addresses that the cluster uses now. Writes go to
  // `store`, which is `parts.store` or a ShippingStore around it. Fails if the workers know of commits that
  // the store lacks, unless `take_over`. `parts` and `store` must outlive the writer.
  static absl::StatusOr<std::unique_ptr<SingleWriter>> Open(const MasterParts& parts, KvStore& store,
                                                            State state, bool take_over);

  SingleWriter(const MasterParts& parts, KvStore& store, State state, Lineage lineage, Snapshot snapshot);

  CommitLog& log() { return log_; }
  std::shared_ptr<const Snapshot> Current() const { return log_.Current(); }

  // Runs `body` on the latest version while no other write runs, and commits what it did unless it fails.
  // Returns once that is on disk. A write whose id is known is not run again, and has the same outcome.
  using Body = absl::FunctionRef<absl::Status(Transaction&, StoredResult&)>;
  absl::StatusOr<WriteOutcome> Write(const WriteId& id, Body body,
                                     const Cancellation* cancellation = nullptr);

  // Begins a staged transaction on the last queued version. Its tap gets all later commits. To commit it, let
  // a write catch it up and adopt it.
  struct Staged {
    std::shared_ptr<CommitTap> tap;
    std::unique_ptr<Transaction> transaction;
  };
  Staged Stage(const Cancellation* cancellation);

  // The version up to which a fold writes the changes into blocks. It is on disk, the last of its log entry,
  // and the first with its StatePin.
  struct FoldPoint {
    std::shared_ptr<const Snapshot> snapshot;
    uint64_t changes = 0;  // Its `unfolded`, which starts anew.
  };
  absl::StatusOr<FoldPoint> MarkFoldPoint();

 private:
  absl::Status PrepareValues(KvBatch& values) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status UndoFailedValues() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const MasterParts& parts_;
  CommitLog log_;
  Receipts receipts_;
  // Held while a write runs, but not while it is synced. A write of named values holds it until then, since
  // the next write reads those from the store. So does one that changes the segments.
  TimedMutex mutex_;
  std::vector<std::weak_ptr<CommitTap>> taps_ ABSL_GUARDED_BY(mutex_);
  KvBatch undo_ ABSL_GUARDED_BY(mutex_);  // Restores the named values that a failed write may have changed.
};

// Its value changes whenever a named value does.
inline std::string ValuesSentinelKey() { return RecordKey("values"); }

}  // namespace diplo
