// Turns a condition on a string into a range of keys.
#pragma once

#include <optional>

#include "common/model/expression.h"
#include "master/catalog/snapshot.h"
#include "master/plan/estimate/join_set_statistics.h"

namespace diplo::plan {

// How many loaded terms of a class have a text below `limit`. They must all have one language or datatype.
absl::StatusOr<uint64_t> CountBelow(std::string_view limit, ClassId class_id, const Snapshot& snapshot);

// A bound above every text that starts with `prefix`, since no UTF-8 text has the byte 0xFF.
inline std::string AfterAllWith(std::string_view prefix) { return std::string(prefix) + '\xFF'; }

// A load numbers the plain strings in lexical order, so a predicate's part of the molecule index is a sorted
// list of them. This gives the range of those loaded strings for which `string op text` may hold, if there
// are any. `op` is a comparison or kStrStarts. The range says nothing of other keys.
absl::StatusOr<std::optional<KeyRange>> RangeOfStrings(Op op, std::string_view text,
                                                       const Snapshot& snapshot);

}  // namespace diplo::plan
