// Writes the word index of a segment, on all cores and in bounded memory.
#pragma once

#include "absl/functional/function_ref.h"
#include "master/key_index/segment.h"

namespace diplo {

inline constexpr std::string_view kIndexingWords = "indexing words";

// `progress` is told, from any thread, of the share that is done; an error from it ends the work.
absl::Status BuildWordIndex(KvStore& store, const Segment& segment, size_t memory,
                            absl::FunctionRef<absl::Status(double)> progress);

}  // namespace diplo
