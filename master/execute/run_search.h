// Finds and ranks the terms of a version that have some keywords.
#pragma once

#include <vector>

#include "master/execute/run_plan.h"
#include "master/search/hit.h"
#include "master/search/keywords.h"

namespace diplo {

// Scores are BM25's, over the terms that occur in the version. The hits of the first segment come first, in
// the order of their terms. Each segment must have a word index. Pass `committed` false for a version that
// may still be undone, so that its Census is not kept for other searches.
absl::StatusOr<std::vector<Hit>> RunSearch(const Keywords& keywords, const Snapshot& snapshot, bool committed,
                                           const Cluster& cluster, const RunOptions& options);

// The first `count` of those hits, best first, and among equals by kind, annotation and text.
absl::StatusOr<std::vector<std::pair<Term, int64_t>>> BestHits(const std::vector<Hit>& hits, size_t count,
                                                               const Snapshot& snapshot);

}  // namespace diplo
