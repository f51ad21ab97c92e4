// Background work on the key index: writing recent terms to disk, and merging segments.
#pragma once

#include "master/commit/single_writer.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

// Both fail with OvertakenError if another generation has begun meanwhile.

// Makes a segment of the snapshot's recent terms, and records its classes. Only one call may run at a time.
absl::Status StoreRecentTerms(const Snapshot& snapshot, SingleWriter& writer, const LoadContext& context,
                              const Cancellation& stop);

// Merges segments until no more are due. Likewise.
absl::Status MergeDueSegments(SingleWriter& writer, const LoadContext& context, const Cancellation& stop);

}  // namespace diplo
