#include "master/write/commit_log.h"

#include <utility>

#include "common/storage/status_macros.h"

namespace diplo {
namespace {

constexpr Stamp kStampsAtOnce = Stamp{1} << 24;

}  // namespace

struct CommitLog::Group {
  std::shared_ptr<const Snapshot> last;
  std::optional<KvBatch::Change> entry;
  KvBatch records;
  KvBatch values;
  std::optional<absl::Status> outcome;

  bool writes() const { return entry || !records.changes.empty() || !values.changes.empty(); }
};

CommitLog::CommitLog(KvStore& store, State state, std::shared_ptr<const Snapshot> current)
    : store_(store), state_(std::move(state)), current_(std::move(current)), head_(current_) {}

std::shared_ptr<const Snapshot> CommitLog::Current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

std::shared_ptr<const Snapshot> CommitLog::Head() const {
  const std::lock_guard lock(mutex_);
  return head_;
}

absl::StatusOr<CommitLog::Ticket> CommitLog::Queue(const Snapshot& head, std::shared_ptr<const Snapshot> next,
                                                   std::optional<KvBatch::Change> entry,
                                                   std::optional<KvBatch::Change> record, KvBatch values) {
  const std::lock_guard lock(mutex_);
  if (&head != head_.get()) return last_error_;
  if (open_ == nullptr) open_ = std::make_shared<Group>();
  // A new generation holds all that the commits before it did.
  if (next->generation != head.generation || !open_->entry) {
    open_->entry = std::move(entry);
  } else if (entry) {
    *open_->entry->value += *entry->value;
  }
  if (record) open_->records.changes.push_back(*std::move(record));
  for (KvBatch::Change& value : values.changes) open_->values.changes.push_back(std::move(value));
  open_->last = head_ = std::move(next);
  return open_;
}

absl::Status CommitLog::Write(Group& group) {
  if (!group.writes()) return absl::OkStatus();
  KvBatch batch = std::move(group.values);
  for (const std::string& key : void_records_) batch.Delete(key);
  for (KvBatch::Change& record : group.records.changes) {
    void_records_.push_back(record.key);
    batch.changes.push_back(std::move(record));
  }
  if (group.entry) batch.changes.push_back(*std::move(group.entry));
  const Snapshot& last = *group.last;
  const std::lock_guard lock(state_mutex_);
  if (!state_in_doubt_ && last.generation == state_.generation) return store_.Write(batch);
  State next = state_;
  next.version = last.version;
  next.generation = last.generation;

  PutState(next, batch);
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
  std::unique_lock lock(mutex_);
  synced_.wait(lock, [&] { return ticket->outcome || !syncing_; });
  if (ticket->outcome) return *ticket->outcome;

  syncing_ = true;
  open_ = nullptr;
  lock.unlock();
  const bool writes = ticket->writes();
  const absl::Status status = Write(*ticket);
  if (writes && status.ok()) void_records_.clear();
  lock.lock();
  replaced = std::move(ticket->last);
  ticket->outcome = status;
  if (status.ok()) {
    current_.swap(replaced);
  } else {
    if (open_ != nullptr) std::exchange(open_, nullptr)->outcome = status;
    head_ = current_;
    last_error_ = status;
  }
  syncing_ = false;
  lock.unlock();
  synced_.notify_all();
  return status;
}

absl::StatusOr<Generation> CommitLog::NewGeneration() {
  const std::lock_guard lock(state_mutex_);
  const Generation generation = state_.next_generation++;
  RETURN_IF_ERROR(WriteState(store_, state_));
  state_in_doubt_ = false;
  generations_in_doubt_.clear();
  return generation;
}

absl::StatusOr<Stamp> CommitLog::NewStamp() {
  const std::lock_guard lock(stamp_mutex_);
  if (next_stamp_ == stamp_limit_) {
    const std::lock_guard writing(state_mutex_);
    state_.next_stamp += kStampsAtOnce;
    RETURN_IF_ERROR(WriteState(store_, state_));
    stamp_limit_ = state_.next_stamp;
    next_stamp_ = stamp_limit_ - kStampsAtOnce;
  }
  return ++next_stamp_;
}

State CommitLog::state() {
  const std::lock_guard lock(state_mutex_);
  return state_;
}

absl::Status CommitLog::SetWorkers(std::vector<std::string> workers, KvBatch batch) {
  const std::lock_guard lock(state_mutex_);
  State next = state_;
  next.workers = std::move(workers);
  next.workers_managed = true;
  PutState(next, batch);
  RETURN_IF_ERROR(store_.Write(batch));
  state_ = std::move(next);
  return absl::OkStatus();
}

}  // namespace diplo
