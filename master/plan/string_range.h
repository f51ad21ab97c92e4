// Turns a condition on a string into a range of keys.
#pragma once

#include <optional>

#include "common/model/expression.h"
#include "master/catalog/snapshot.h"
#include "master/plan/block_statistics.h"

namespace diplo::plan {

// A load numbers the plain strings in lexical order, so a predicate's part of the molecule index is a sorted
// list of them. This gives the range of those loaded strings for which `string op text` may hold, if there
// are any. `op` is a comparison or kStrStarts. The range says nothing of other keys.
absl::StatusOr<std::optional<KeyRange>> RangeOfStrings(Op op, std::string_view text,
                                                       const Snapshot& snapshot);

}  // namespace diplo::plan
