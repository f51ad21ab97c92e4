#include "master/load/staged_write.h"

#include "common/base/status_macros.h"
#include "master/load/catch_up.h"

namespace diplo {
namespace {

constexpr int kStagedAttempts = 2;
// Writers that are faster than catching up are held up in the end.
constexpr int kMostRounds = 10;
// So many edits take a few milliseconds.
constexpr uint64_t kFewEdits = 2000;

}  // namespace

absl::StatusOr<WriteOutcome> WriteStaged(const LargeWrite& write, SingleWriter& writer,
                                         const LoadContext& context) {
  const SingleWriter::Staged staged = writer.Stage(write.progress.cancellation);
  const Generation first = staged.transaction->snapshot()->generation;
  Attempt attempt{*staged.transaction, context, write.progress};
  const auto catch_up = [&] {
    ASSIGN_OR_RETURN(const MissedCommits missed, staged.tap->Take());
    // The tap has taken in commits that never happened.
    if (context.log.failures() != staged.tap->failures()) return ConflictError();
    return missed.head->generation == first ? CatchUp(missed, attempt) : OvertakenError();
  };
  RETURN_IF_ERROR(write.body(attempt));

  for (int round = 1;; ++round) {
    const bool patient = round < kMostRounds;
    if (staged.tap->edits() > kFewEdits) RETURN_IF_ERROR(catch_up());
    const auto finish = [&](Transaction& transaction, StoredResult& stored) {
      if (patient && staged.tap->edits() > 4 * kFewEdits) return TooLargeError();
      RETURN_IF_ERROR(catch_up());
      const std::shared_ptr<const Snapshot> head = transaction.snapshot();
      if (write.before) RETURN_IF_ERROR(write.before(*head));
      if (attempt.claims.renumbers) RETURN_IF_ERROR(attempt.transaction.CopyGraphs(*head));
      RETURN_IF_ERROR(transaction.Adopt(attempt.transaction));
      return write.after ? write.after(transaction, attempt.claims, stored) : absl::OkStatus();
    };
    absl::StatusOr<WriteOutcome> outcome = writer.Write(write.id, finish, write.progress.cancellation);
    if (!IsTooLarge(outcome.status())) return outcome;
  }
}

absl::StatusOr<WriteOutcome> WriteExclusively(const LargeWrite& write, bool small_only, SingleWriter& writer,
                                              const LoadContext& context) {
  const auto run = [&](Transaction& transaction, StoredResult& stored) {
    if (write.before) RETURN_IF_ERROR(write.before(*transaction.snapshot()));
    Attempt attempt{transaction, context, write.progress, small_only};
    RETURN_IF_ERROR(write.body(attempt));
    return write.after ? write.after(transaction, attempt.claims, stored) : absl::OkStatus();
  };
  return writer.Write(write.id, run, write.progress.cancellation);
}

absl::StatusOr<WriteOutcome> WriteAnySize(const LargeWrite& write, Gate::Pass turn, SingleWriter& writer,
                                          const LoadContext& context) {
  if (turn == nullptr) {
    absl::StatusOr<WriteOutcome> outcome = WriteExclusively(write, /*small_only=*/true, writer, context);
    if (!IsTooLarge(outcome.status())) return outcome;
    ASSIGN_OR_RETURN(
        turn, context.large_writes.Enter(Gate::Mode::kAlone, write.progress.cancellation, "the write"));
  }
  for (int attempt = 0; attempt < kStagedAttempts; ++attempt) {
    absl::StatusOr<WriteOutcome> outcome = WriteStaged(write, writer, context);
    if (!IsConflict(outcome.status()) && !IsOvertaken(outcome.status())) return outcome;
  }
  return WriteExclusively(write, /*small_only=*/false, writer, context);
}

}  // namespace diplo
