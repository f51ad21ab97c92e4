// Lets a large write do its work beside the other writes, and hold them up only to commit.
//
// 1. It starts from the latest version, in a staged Transaction, and has the shards write new bases or a new
//    generation. Nobody else sees those.
// 2. The writes that commit meanwhile come before it. It catches up by doing their edits again on its own
// bases,
//    less those that it overrides (see Claims). If it depends on what they changed, that is a conflict.
// 3. Once little is left, it takes the writer, catches up with the rest, and commits.
#pragma once

#include "master/commit/single_writer.h"
#include "master/load/attempt.h"

namespace diplo {

struct LargeWrite {
  WriteId id;
  BulkProgress progress;
  // May be called for several attempts, of which the last counts.
  std::function<absl::Status(Attempt&)> body;
  // These two may be null, and are called while no other write runs. `before` gets the version that the write
  // follows. `after` gets the transaction that is about to commit, with the attempt's claims.
  std::function<absl::Status(const Snapshot&)> before;
  std::function<absl::Status(Transaction&, const Claims&, StoredResult&)> after;
};

// One staged attempt. It may fail with ConflictError or OvertakenError.
absl::StatusOr<WriteOutcome> WriteStaged(const LargeWrite& write, SingleWriter& writer,
                                         const LoadContext& context);

// Holds the writer throughout. With `small_only`, it may fail with TooLargeError.
absl::StatusOr<WriteOutcome> WriteExclusively(const LargeWrite& write, bool small_only, SingleWriter& writer,
                                              const LoadContext& context);

// Unless the write is known to be large, it is tried as a small one. Then it is staged, and after repeated
// conflicts it holds the writer throughout. `turn` is its pass for the context's `large_writes`, which it
// gets if it has none.
absl::StatusOr<WriteOutcome> WriteAnySize(const LargeWrite& write, Gate::Pass turn, SingleWriter& writer,
                                          const LoadContext& context);

}  // namespace diplo
