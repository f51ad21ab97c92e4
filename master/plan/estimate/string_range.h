// Turns conditions on a plain string into ranges of keys.
#pragma once

#include <optional>
#include <string>

#include "common/model/expression.h"
#include "master/key_index/key_index.h"
#include "master/plan/bit_set.h"

namespace diplo::plan {

// The texts from `low` up to but not including `high`.
struct TextRange {
  std::string low;
  std::string high;
};

// Narrows `range` to the strings for which `string op text` may hold, or `text op string` if `swapped`. `op`
// is a comparison or kStrStarts.
void NarrowText(Op op, bool swapped, std::string_view text, std::optional<TextRange>& range);

// A load numbers the plain strings in lexical order, so a predicate's part of the molecule index is a few
// sorted lists of them. This gives the keys that may lie in the range, as MatchStep::spans, for those of
// `classes` that hold plain strings. Spans only save work, so a class that cannot be read is left out.
KeySet SpansOfStrings(const TextRange& range, const BitSet& classes, const KeyIndex& index);

}  // namespace diplo::plan
