#include "master/commit/commit_log.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

// Stamps follow the clock, so such a range is 17 ms long, which is less than it takes to restart a master.
constexpr Stamp kStampsAtOnce = Stamp{1} << 24;

}  // namespace

struct CommitLog::Group {
  std::shared_ptr<const Snapshot> last;
  LogEntry entry;
  KvBatch records;
  KvBatch others;
  std::vector<std::shared_ptr<const Snapshot>> with_own_pages;
  bool writes = false;
  uint64_t commits = 0;  // Those that have anything to write, but for upkeep.
  std::optional<absl::Status> outcome;
};

uint64_t NanosecondsNow() {
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  return std::max<int64_t>(now.count(), 0);
}

CommitLog::CommitLog(KvStore& store, State state, Lineage lineage, std::shared_ptr<const Snapshot> current)
    : store_(store),
      commits_(lineage.last().commits),
      lineage_(std::move(lineage)),
      state_(std::move(state)),
      current_(std::move(current)),
      head_(current_) {}

std::shared_ptr<const Snapshot> CommitLog::Current() const {
  const MutexLock lock(mutex_);
  return current_;
}

std::shared_ptr<const Snapshot> CommitLog::Head() const {
  const MutexLock lock(mutex_);
  return head_;
}

absl::StatusOr<CommitLog::Ticket> CommitLog::Queue(const Snapshot& head, Commit commit) {
  const MutexLock lock(mutex_);
  if (&head != head_.get()) return last_error_;
  if (open_ == nullptr) open_ = std::make_shared<Group>();
  if (!commit.entry.parts.empty() || !commit.records.changes.empty() || !commit.others.changes.empty()) {
    open_->writes = true;
    if (!commit.is_upkeep) ++open_->commits;
  }
  // A new generation holds all that the commits before it did.
  if (commit.next->generation != head.generation) open_->entry = {};
  open_->entry.Append(std::move(commit.entry));
  for (KvBatch::Change& record : commit.records.changes) open_->records.changes.push_back(std::move(record));
  for (KvBatch::Change& other : commit.others.changes) open_->others.changes.push_back(std::move(other));
  if (commit.next->history != head.history || commit.next->keys != head.keys)
    open_->with_own_pages.push_back(commit.next);
  open_->last = head_ = std::move(commit.next);
  return open_;
}

absl::Status CommitLog::Write(Group& group) {
  if (!group.writes) return absl::OkStatus();
  KvBatch batch = std::move(group.others);
  for (const std::string& key : void_records_) batch.Delete(key);
  group.entry.MoveInto(group.records);
  for (KvBatch::Change& record : group.records.changes) {
    void_records_.push_back(record.key);
    batch.changes.push_back(std::move(record));
  }
  lineage_.PutCommits(commits_ + group.commits, batch);
  const Snapshot& last = *group.last;
  const MutexLock lock(state_mutex_);
  if (!state_in_doubt_ && last.generation == state_.generation) return store_.Write(batch);
  State next = state_;
  next.version = last.version;
  next.generation = last.generation;
  RETURN_IF_ERROR(PutState(next, batch));
  state_in_doubt_ = true;
  generations_in_doubt_.push_back(last.generation_pin);
  RETURN_IF_ERROR(store_.Write(batch));
  state_in_doubt_ = false;
  generations_in_doubt_.clear();
  state_ = std::move(next);
  return absl::OkStatus();
}

absl::Status CommitLog::Await(const Ticket& ticket) {
  std::shared_ptr<const Snapshot> replaced;  // Freed once the lock is let go.
  MutexLock lock(mutex_);
  synced_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return ticket->outcome || !syncing_; });
  if (ticket->outcome) return *ticket->outcome;

  syncing_ = true;
  open_ = nullptr;
  lock.unlock();
  const absl::Status status = Write(*ticket);
  if (ticket->writes && status.ok()) {
    void_records_.clear();
    versions_in_doubt_.clear();
    lineage_.NoteCommits(commits_ += ticket->commits);
  }
  for (auto& version : std::exchange(ticket->with_own_pages, {})) {
    if (!status.ok()) versions_in_doubt_.push_back(std::move(version));
  }
  lock.lock();
  replaced = std::move(ticket->last);
  ticket->outcome = status;
  if (status.ok()) {
    current_.swap(replaced);
  } else {
    if (open_ != nullptr) std::exchange(open_, nullptr)->outcome = status;
    head_ = current_;
    ++failures_;
    last_error_ = status;
  }
  syncing_ = false;
  lock.unlock();
  synced_.notify_all();
  return status;
}

absl::StatusOr<Generation> CommitLog::NewGeneration() {
  const MutexLock lock(state_mutex_);
  const Generation generation = std::max(state_.next_generation, NanosecondsNow());
  state_.next_generation = generation + 1;
  RETURN_IF_ERROR(WriteState(store_, state_));
  state_in_doubt_ = false;
  generations_in_doubt_.clear();
  return generation;
}

absl::StatusOr<Stamp> CommitLog::NewStamp() {
  const MutexLock lock(stamp_mutex_);
  if (next_stamp_ == stamp_limit_) {
    const MutexLock writing(state_mutex_);
    state_.next_stamp = std::max(state_.next_stamp, NanosecondsNow()) + kStampsAtOnce;
    RETURN_IF_ERROR(WriteState(store_, state_));
    stamp_limit_ = state_.next_stamp;
    next_stamp_ = stamp_limit_ - kStampsAtOnce;
  }
  return ++next_stamp_;
}

State CommitLog::state() {
  const MutexLock lock(state_mutex_);
  return state_;
}

absl::Status CommitLog::SetWorkers(Workers workers, KvBatch batch) {
  const MutexLock lock(state_mutex_);
  State next = state_;
  next.workers = std::move(workers.addresses);
  next.worker_ids = std::move(workers.ids);
  next.workers_managed = workers.managed;
  RETURN_IF_ERROR(PutState(next, batch));
  RETURN_IF_ERROR(store_.Write(batch));
  state_ = std::move(next);
  return absl::OkStatus();
}

}  // namespace diplo
