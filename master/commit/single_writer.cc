#include "master/commit/single_writer.h"

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "master/catalog/template_tracker.h"
#include "master/commit/checkpoint.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

std::shared_ptr<const Snapshot> Pinned(Snapshot snapshot, Sweeper& sweeper) {
  sweeper.Pin(snapshot);
  return std::make_shared<const Snapshot>(std::move(snapshot));
}

}  // namespace

absl::StatusOr<std::unique_ptr<SingleWriter>> SingleWriter::Open(const MasterParts& parts, KvStore& store,
                                                                 State state, bool take_over) {
  ASSIGN_OR_RETURN(const LayoutDesign planned, ChooseLayout(parts.layout, parts.cluster.size(), nullptr));
  ASSIGN_OR_RETURN(Snapshot snapshot, Recover(parts.store, parts.cache, state, planned));
  ASSIGN_OR_RETURN(Lineage lineage, Lineage::Read(parts.store));
  lineage.BeginSession(NanosecondsNow());
  if (take_over) {
    KvBatch batch;
    lineage.Forgive(batch);
    RETURN_IF_ERROR(store.Write(batch));
  }
  // Before the sweeper, which would take the newer data of the workers for garbage.
  RETURN_IF_ERROR(parts.cluster.witnesses().Begin(lineage, state.epoch, take_over));
  auto writer = std::make_unique<SingleWriter>(parts, store, state, std::move(lineage), std::move(snapshot));
  parts.sweeper.Resume(state, /*leads=*/true);
  return writer;
}

SingleWriter::SingleWriter(const MasterParts& parts, KvStore& store, State state, Lineage lineage,
                           Snapshot snapshot)
    : parts_(parts),
      log_(store, std::move(state), std::move(lineage), Pinned(std::move(snapshot), parts.sweeper)),
      receipts_(store, log_) {}

absl::Status SingleWriter::PrepareValues(KvBatch& values) {
  KvBatch undo;
  for (const KvBatch::Change& change : values.changes) {
    if (!change.key.starts_with(kValueStart))
      return absl::InternalError("a key is not that of a named value");
    ASSIGN_OR_RETURN(std::optional<std::string> old, parts_.store.Find(change.key));
    undo.changes.push_back({change.key, std::move(old)});
  }
  for (KvBatch* batch : {&values, &undo}) batch->Put(ValuesSentinelKey(), RandomId());
  undo_ = std::move(undo);
  return absl::OkStatus();
}

absl::Status SingleWriter::UndoFailedValues() {
  if (undo_.changes.empty()) return absl::OkStatus();
  const std::shared_ptr<const Snapshot> head = log_.Head();
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, {.next = head, .others = undo_}));
  RETURN_IF_ERROR(log_.Await(ticket));
  undo_ = {};
  return absl::OkStatus();
}

absl::StatusOr<WriteOutcome> SingleWriter::Write(const WriteId& id, Body body,
                                                 const Cancellation* cancellation) {
  const bool has_id = !id.id.empty();
  while (!mutex_.try_lock_for(std::chrono::milliseconds(100))) {
    if (cancellation != nullptr) RETURN_IF_ERROR(cancellation->Check("the write"));
  }
  MutexLock lock(mutex_, std::adopt_lock);
  RETURN_IF_ERROR(UndoFailedValues());
  if (has_id) {
    ASSIGN_OR_RETURN(std::optional<WriteOutcome> earlier, receipts_.Find(id));
    if (earlier) return *std::move(earlier);
  }
  std::shared_ptr<const Snapshot> head = log_.Head();
  Transaction transaction(parts_, log_, head, cancellation);
  WriteOutcome outcome;
  RETURN_IF_ERROR(body(transaction, outcome.result));
  const bool has_values = !transaction.values().changes.empty();
  if (has_values) RETURN_IF_ERROR(PrepareValues(transaction.values()));
  ASSIGN_OR_RETURN(CommitLog::Commit commit, transaction.Seal(head));
  commit.is_upkeep = !has_id && !has_values && commit.next->version == head->version;
  outcome.version = transaction.snapshot()->version;
  outcome.total = transaction.snapshot()->totals.quads();
  if (has_id) {
    ASSIGN_OR_RETURN(commit.records.changes.emplace_back(), receipts_.Record(id, outcome));
  }
  for (KvBatch::Change& value : transaction.values().changes)
    commit.others.changes.push_back(std::move(value));
  const bool holds_lock = has_values || commit.next->keys != head->keys;
  const bool is_new = commit.next != head;
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, std::move(commit)));
  if (has_id) receipts_.Add(id, outcome, ticket);
  head = nullptr;
  std::erase_if(taps_, [&](const std::weak_ptr<CommitTap>& weak) {
    const std::shared_ptr<CommitTap> tap = weak.lock();
    if (tap != nullptr && is_new) tap->Add(transaction);
    return tap == nullptr;
  });

  const auto await = [&] {
    const absl::Status status = log_.Await(ticket);
    if (has_id) receipts_.Settle(id, ticket, status.ok());
    return status;
  };
  if (holds_lock) {
    RETURN_IF_ERROR(await());
    undo_ = {};
  }
  lock.unlock();
  if (!holds_lock) RETURN_IF_ERROR(await());
  parts_.cluster.witnesses().Announce(log_.commits());
  return outcome;
}

SingleWriter::Staged SingleWriter::Stage(const Cancellation* cancellation) {
  const MutexLock lock(mutex_);
  const uint64_t failures = log_.failures();
  const std::shared_ptr<const Snapshot> head = log_.Head();
  auto tap = std::make_shared<CommitTap>(parts_.store.staging(), head, failures);
  taps_.push_back(tap);
  return {std::move(tap), std::make_unique<Transaction>(parts_, log_, head, cancellation, this)};
}

absl::StatusOr<SingleWriter::FoldPoint> SingleWriter::MarkFoldPoint() {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Snapshot> head = log_.Head();
  auto next = std::make_shared<Snapshot>(*head);
  ASSIGN_OR_RETURN(next->state_pin, parts_.sweeper.KeepFolded(*head, log_));
  next->unfolded = 0;
  next->catalog = next->tracker->Current(/*exact=*/true);
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, {next}));
  RETURN_IF_ERROR(log_.Await(ticket));
  return FoldPoint{next, head->unfolded};
}

}  // namespace diplo
