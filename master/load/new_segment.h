// Adds segments to the key index of a generation that is in use.
#pragma once

#include "master/load/attempt.h"

namespace diplo {

// Gives the pages of a segment that has just been written a word index if search is on, and sends them to the
// standbys.
absl::StatusOr<NewSegment> FinishSegment(Sweeper::Hold hold, const LoadContext& context,
                                         const BulkProgress& progress);

// Gives keys to the loader's terms, and sorts its quads. The terms that are new become a segment, which the
// transaction's snapshot has afterwards.
absl::StatusOr<SortedEdges> NumberAndSort(BulkLoader& loader, Attempt& attempt);

}  // namespace diplo
