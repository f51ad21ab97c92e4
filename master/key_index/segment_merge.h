// Makes one segment of several, or of recent terms. Every term keeps its key.
#pragma once

#include "absl/functional/function_ref.h"
#include "master/key_index/key_index.h"
#include "master/key_index/recent_terms.h"

namespace diplo {

// The segments that are due to be merged; none if the list is short enough. Segments of about one size are
// merged, so a term is rewritten only a few times, however often terms are added. The first segment stays.
Segments ChooseSegmentsToMerge(const KeyIndex& index);

// A void key leads to the text of its term as before. If the term's real key is in the merge too, the two
// then share a position. An error from `check`, which is called now and then, ends the work.
absl::Status MergeSegments(const Segments& segments, const KeyIndex& index, KvStore& store, SegmentId id,
                           absl::FunctionRef<absl::Status()> check);

// Writes the `count` first recent terms, of which there is at least one.
absl::Status WriteRecentTerms(const RecentTerms& recent, size_t count, KvStore& store, SegmentId id);

}  // namespace diplo
