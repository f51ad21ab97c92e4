// Makes commits durable, and then visible.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "common/base/mutex.h"
#include "common/storage/kv_store.h"
#include "master/catalog/snapshot.h"
#include "master/cluster/lineage.h"
#include "master/commit/log_records.h"
#include "master/commit/state.h"

namespace diplo {

// The time of day, since 1970.
uint64_t NanosecondsNow();

// Commits that arrive during one sync share the next. Thread-safe.
class CommitLog {
 public:
  struct Group;
  using Ticket = std::shared_ptr<Group>;

  // `state` and `lineage` are the store's, and `current` its last version.
  CommitLog(KvStore& store, State state, Lineage lineage, std::shared_ptr<const Snapshot> current);

  // The last version that is on disk, which is what queries read.
  std::shared_ptr<const Snapshot> Current() const;
  // The last version that was queued, which is what the next write builds on.
  std::shared_ptr<const Snapshot> Head() const;

  struct Commit {
    std::shared_ptr<const Snapshot> next;
    LogEntry entry;   // Empty unless `next` is a new version.
    KvBatch records;  // Under new keys, which are deleted again if the commit fails.
    KvBatch others;   // Named values, and whatever does no harm if the commit fails.
    // Whether it only rearranges the key index. No data is lost with it, so commits() leaves it out.
    bool is_upkeep = false;
  };
  // Queues a commit that was built on `head`. Fails if `head` has failed meanwhile.
  absl::StatusOr<Ticket> Queue(const Snapshot& head, Commit commit);

  // Returns once the commit and all before it are on disk and visible. If one fails, so do all after it.
  absl::Status Await(const Ticket& ticket);

  // How many commits are on disk; see Lineage.
  uint64_t commits() const { return commits_; }

  // How often commits have failed, and taken the head back.
  uint64_t failures() const { return failures_; }

  // Numbers that are never given twice, even across crashes. They are no lower than the time of day, so that
  // this also holds if the store goes back to an older copy.
  absl::StatusOr<Generation> NewGeneration();
  absl::StatusOr<Stamp> NewStamp();

  State state();
  // The fields of the State that list the workers.
  struct Workers {
    std::vector<std::string> addresses;
    std::vector<std::string> ids;
    bool managed = true;
  };
  // Stores them in one step with `batch`.
  absl::Status SetWorkers(Workers workers, KvBatch batch);

 private:
  absl::Status Write(Group& group);

  KvStore& store_;
  std::atomic<uint64_t> commits_;
  std::atomic<uint64_t> failures_{0};
  Lineage lineage_;  // The syncing thread's own.

  Mutex state_mutex_;  // Held while the state is written.
  State state_ ABSL_GUARDED_BY(state_mutex_);
  // After a failed write, the store may have another state when it next opens, and with it another
  // generation.
  bool state_in_doubt_ ABSL_GUARDED_BY(state_mutex_) = false;
  std::vector<std::shared_ptr<const GenerationPin>> generations_in_doubt_ ABSL_GUARDED_BY(state_mutex_);

  std::vector<std::string>
      void_records_;  // Those of failed commits, which the store may yet have. The syncing thread's own.

  // Those of them that have bases or segments of their own, which must stay for as long.
  std::vector<std::shared_ptr<const Snapshot>> versions_in_doubt_;

  Mutex stamp_mutex_;  // Taken before `state_mutex_`.
  Stamp next_stamp_ ABSL_GUARDED_BY(stamp_mutex_) = 0;
  Stamp stamp_limit_ ABSL_GUARDED_BY(stamp_mutex_) = 0;

  mutable Mutex mutex_;  // Never held during I/O.
  Condition synced_;
  std::shared_ptr<const Snapshot> current_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Snapshot> head_ ABSL_GUARDED_BY(mutex_);
  Ticket open_ ABSL_GUARDED_BY(mutex_);
  bool syncing_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status last_error_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
