// Collects what is committed while a write is staged beside the others.
#pragma once

#include <memory>

#include "common/base/mutex.h"
#include "master/catalog/snapshot.h"
#include "master/commit/journal.h"

namespace diplo {

class Transaction;

// Some commits in a row. The last of them may still fail.
struct MissedCommits {
  Journal edits;  // The quads' own, without copies.
  GraphChanges graphs;
  bool has_merge = false;
  std::shared_ptr<const Snapshot>
      head;  // The version after them. In another generation, `edits` is of no use.
};

// The writer adds each commit, and the staged write takes them. Thread-safe.
class CommitTap {
 public:
  // `failures` is that of the CommitLog before `head` was read.
  CommitTap(std::string folder, std::shared_ptr<const Snapshot> head, uint64_t failures)
      : folder_(std::move(folder)),
        failures_(failures),
        missed_{Journal(folder_), {}, false, std::move(head)} {}

  // The commit goes ahead even if the tap cannot take it. Take then gives the error.
  void Add(const Transaction& sealed);

  uint64_t edits() const {
    const MutexLock lock(mutex_);
    return missed_.edits.size();
  }
  // All since the last call.
  absl::StatusOr<MissedCommits> Take();

  uint64_t failures() const { return failures_; }

 private:
  const std::string folder_;
  const uint64_t failures_;
  mutable Mutex mutex_;
  MissedCommits missed_ ABSL_GUARDED_BY(mutex_);
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
