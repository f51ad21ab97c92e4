#include "master/commit/single_writer.h"

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "master/catalog/template_tracker.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

std::shared_ptr<const Snapshot> Pinned(Snapshot snapshot, Sweeper& sweeper) {
  snapshot.generation_pin = sweeper.Keep(snapshot.generation);
  snapshot.fold_pin = std::make_shared<FoldPin>();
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
  parts.sweeper.Resume(state.next_generation, state.epoch);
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
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, head, {}, std::nullopt, undo_));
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
  Transaction transaction(parts_.cluster, log_, head);
  WriteOutcome outcome;
  RETURN_IF_ERROR(body(transaction, outcome.result));
  const bool has_values = !transaction.values().changes.empty();
  if (has_values) RETURN_IF_ERROR(PrepareValues(transaction.values()));
  ASSIGN_OR_RETURN(LogEntry entry, transaction.Seal(head));
  outcome.version = transaction.snapshot()->version;
  outcome.total = transaction.snapshot()->totals.quads();
  std::optional<KvBatch::Change> receipt;
  if (has_id) {
    ASSIGN_OR_RETURN(receipt, receipts_.Record(id, outcome));
  }
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket,
                   log_.Queue(*head, transaction.snapshot(), std::move(entry), std::move(receipt),
                              std::move(transaction.values())));
  if (has_id) receipts_.Add(id, outcome, ticket);
  const Generation before = std::exchange(head, nullptr)->generation;
  const auto await = [&] {
    const absl::Status status = log_.Await(ticket);
    if (has_id) receipts_.Settle(id, ticket, status.ok());
    return status;
  };
  if (has_values) {
    RETURN_IF_ERROR(await());
    undo_ = {};
  }
  lock.unlock();
  if (!has_values) RETURN_IF_ERROR(await());
  parts_.cluster.witnesses().Announce(log_.commits());
  if (transaction.snapshot()->generation != before) Sweep();
  return outcome;
}

absl::Status SingleWriter::Adopt(Transaction& transaction,
                                 absl::FunctionRef<absl::Status(const Snapshot&)> finish) {
  MutexLock lock(mutex_);
  RETURN_IF_ERROR(UndoFailedValues());
  const std::shared_ptr<const Snapshot> head = log_.Head();
  RETURN_IF_ERROR(finish(*head));
  ASSIGN_OR_RETURN(LogEntry entry, transaction.Seal(head));
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket,
                   log_.Queue(*head, transaction.snapshot(), std::move(entry)));
  lock.unlock();
  RETURN_IF_ERROR(log_.Await(ticket));
  parts_.cluster.witnesses().Announce(log_.commits());
  return absl::OkStatus();
}

absl::StatusOr<SingleWriter::FoldPoint> SingleWriter::MarkFoldPoint() {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Snapshot> head = log_.Head();
  auto next = std::make_shared<Snapshot>(*head);
  next->fold_pin = std::make_shared<FoldPin>();
  next->unfolded = 0;
  next->catalog = next->tracker->Current(/*exact=*/true);
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, next, {}));
  RETURN_IF_ERROR(log_.Await(ticket));
  return FoldPoint{next, head->fold_pin};
}

}  // namespace diplo
