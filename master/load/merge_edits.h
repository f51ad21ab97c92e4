// Streams sorted deletes and inserts to the shards, and learns from them on the way.
#pragma once

#include "master/load/edits.h"

namespace diplo {

// `edits` says what is known of the two. Its own sets are not read.
absl::Status MergeEdits(const SortedEdges& deletes, const SortedEdges& inserts, const Edits& edits,
                        Attempt& attempt);

}  // namespace diplo
