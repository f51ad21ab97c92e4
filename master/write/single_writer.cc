#include "master/write/single_writer.h"

#include "common/storage/status_macros.h"
#include "master/catalog/template_tracker.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

std::shared_ptr<const Snapshot> Pinned(Snapshot snapshot, Sweeper& sweeper) {
  snapshot.generation_pin = sweeper.Keep(snapshot.generation);
  snapshot.fold_pin = std::make_shared<int>();
  return std::make_shared<const Snapshot>(std::move(snapshot));
}

}  // namespace

absl::StatusOr<std::unique_ptr<SingleWriter>> SingleWriter::Open(KvStore& store, PageCache& cache,
                                                                 const Cluster& cluster, State state,
                                                                 Settings settings) {
  ASSIGN_OR_RETURN(const LayoutDesign planned,
                   ChooseLayout(settings.layout, cluster.members().size(), nullptr));
  ASSIGN_OR_RETURN(Snapshot snapshot, Recover(store, cache, state, planned));
  const Generation next = state.next_generation;
  auto writer = std::make_unique<SingleWriter>(store, cache, cluster, std::move(state), std::move(snapshot),
                                               std::move(settings));
  writer->sweeper_.Start(next);
  return writer;
}

SingleWriter::SingleWriter(KvStore& store, PageCache& cache, const Cluster& cluster, State state,
                           Snapshot snapshot, Settings settings)
    : layout_(std::move(settings.layout)),
      sweeper_(store, cluster),
      log_(store, std::move(state), Pinned(std::move(snapshot), sweeper_)),
      context_{store, cache, cluster, sweeper_, log_, layout_, settings.memory, std::move(settings.read)} {}

absl::StatusOr<std::shared_ptr<const Snapshot>> SingleWriter::Write(
    absl::FunctionRef<absl::Status(Transaction&)> body) {
  std::unique_lock lock(mutex_);
  std::shared_ptr<const Snapshot> head = log_.Head();
  Transaction transaction(context_, head);
  RETURN_IF_ERROR(body(transaction));
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, transaction.Queue(head));
  lock.unlock();
  const Generation before = std::exchange(head, nullptr)->generation;
  RETURN_IF_ERROR(log_.Await(ticket));
  if (transaction.snapshot()->generation != before) Sweep();
  return transaction.snapshot();
}

absl::Status SingleWriter::Adopt(Transaction& transaction,
                                 absl::FunctionRef<absl::Status(const Snapshot&)> finish) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Snapshot> head = log_.Head();
  RETURN_IF_ERROR(finish(*head));
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, transaction.Queue(head));
  lock.unlock();
  return log_.Await(ticket);
}

absl::StatusOr<SingleWriter::FoldPoint> SingleWriter::MarkFoldPoint() {
  const std::lock_guard lock(mutex_);
  const std::shared_ptr<const Snapshot> head = log_.Head();
  auto next = std::make_shared<Snapshot>(*head);
  next->fold_pin = std::make_shared<int>();
  next->unfolded = 0;
  next->catalog = next->tracker->Current(/*exact=*/true);
  ASSIGN_OR_RETURN(const CommitLog::Ticket ticket, log_.Queue(*head, next, std::nullopt));
  RETURN_IF_ERROR(log_.Await(ticket));
  return FoldPoint{next, head->fold_pin};
}

}  // namespace diplo
