#include "master/plan/estimate/string_range.h"

#include <algorithm>

#include "master/key_index/text_range.h"

namespace diplo::plan {

void NarrowText(Op op, bool swapped, std::string_view text, std::optional<TextRange>& range) {
  if (swapped && op == Op::kStrStarts) return;
  if (!range) range = {"", AfterAllWith("")};
  const bool both = op == Op::kEqual || op == Op::kStrStarts;
  const bool less = op == Op::kLess || op == Op::kLessOrEqual;
  if (both || less == swapped) range->low = std::max(range->low, std::string(text));
  if (both || less != swapped)
    range->high = std::min(range->high, op == Op::kStrStarts ? AfterAllWith(text) : std::string(text) + '\0');
}

KeySet SpansOfStrings(const TextRange& range, const BitSet& classes, const KeyIndex& index) {
  KeySet spans;
  for (const ClassId id : classes.List()) {
    if (index.classes().TagOf(id) != KeyTag::kString) continue;
    const absl::StatusOr<KeySet> keys = KeysWithText(index, id, range.low, range.high);
    if (!keys.ok()) continue;
    spans.insert(spans.end(), keys->begin(), keys->end());
    // A class without any span would be scanned whole.
    if (keys->empty()) spans.push_back(KeyRange::Of(Key::Stored(KeyTag::kString, id, 0), 1));
  }
  return spans;
}

}  // namespace diplo::plan
