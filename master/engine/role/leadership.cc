#include "master/engine/role/leadership.h"

#include "common/base/status_macros.h"
#include "master/catalog/layout_records.h"

namespace diplo {

namespace {

// Deletes at once the generation that a write has replaced. Else the sweeper would, a little later; it also
// reports a failure, and tries again.
absl::StatusOr<WriteOutcome> Sweeping(const LoadContext& context,
                                      absl::FunctionRef<absl::StatusOr<WriteOutcome>()> write) {
  const Generation before = context.log.Current()->generation;
  absl::StatusOr<WriteOutcome> outcome = write();
  if (context.log.Current()->generation != before) context.sweeper.Sweep().IgnoreError();
  return outcome;
}

}  // namespace

absl::Status Leadership::Start(const MasterParts& parts, const LeaderOptions& options, KvStore& store,
                               State state, bool take_over, std::function<void(Generation)> share) {
  ASSIGN_OR_RETURN(AdaptiveState learnt, ReadAdaptiveState(store));
  if (!parts.cluster.is_embedded()) parts.cluster.Connect(state.database, state.workers, state.worker_ids);
  ASSIGN_OR_RETURN(writer, SingleWriter::Open(parts, store, std::move(state), take_over));
  const uint64_t room = options.memory / kBytesOfChange;
  loads.emplace(LoadContext{store, parts.store, parts.cache, parts.cluster, parts.sweeper, writer->log(),
                            layout.emplace(parts.layout), large_writes, options.memory,
                            std::min(options.maintenance.large_changes, room / 8 + 1),
                            std::min(options.maintenance.fold_changes, room / 4 + 1), options.read,
                            options.scan, options.indexes_words, std::move(share)});
  maintainer = std::make_unique<Maintainer>(*writer, *loads, options.maintenance, std::move(learnt));
  return absl::OkStatus();
}

absl::StatusOr<WriteOutcome> Leadership::Write(const LargeWrite& write, Gate::Pass turn) {
  if (turn == nullptr) RETURN_IF_ERROR(maintainer->deltas().AwaitRoom(write.progress.cancellation));
  return Sweeping(*loads, [&] { return WriteAnySize(write, std::move(turn), *writer, *loads); });
}

// Many writers may have waited for the same room, so each looks again once it is its turn.
absl::StatusOr<WriteOutcome> Leadership::WriteExclusively(const LargeWrite& write) {
  DeltaKeeper& deltas = maintainer->deltas();
  const LargeWrite checked{write.id, write.progress,
                           [&](Attempt& attempt) {
                             return deltas.HasRoom(*attempt.transaction.snapshot()) ? write.body(attempt)
                                                                                    : TooLargeError();
                           },
                           write.before, write.after};
  while (true) {
    RETURN_IF_ERROR(deltas.AwaitRoom(write.progress.cancellation));
    absl::StatusOr<WriteOutcome> outcome = Sweeping(
        *loads, [&] { return diplo::WriteExclusively(checked, /*small_only=*/false, *writer, *loads); });
    if (!IsTooLarge(outcome.status())) return outcome;
  }
}

}  // namespace diplo
