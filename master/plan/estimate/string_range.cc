#include "master/plan/estimate/string_range.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo::plan {

absl::StatusOr<uint64_t> CountBelow(std::string_view limit, ClassId class_id, const Snapshot& snapshot) {
  const KeyClass& own = snapshot.keys->classes()[class_id];
  uint64_t low = 0;
  for (uint64_t high = own.size; low < high;) {
    const uint64_t middle = low + (high - low) / 2;
    ASSIGN_OR_RETURN(const Term term, snapshot.TermOf(Key::Stored(own.tag, class_id, middle)));
    term.text < limit ? low = middle + 1 : high = middle;
  }
  return low;
}

absl::StatusOr<std::optional<KeyRange>> RangeOfStrings(Op op, std::string_view text,
                                                       const Snapshot& snapshot) {
  const std::span<const KeyClass> classes = snapshot.keys->classes();
  const auto strings = std::partition_point(classes.begin(), classes.end() - kRecentClasses,
                                            [](const KeyClass& one) { return !MayBeLiteral(one.tag); });
  if (strings->tag != KeyTag::kString || strings->size == 0) return std::nullopt;
  const auto key_of = [&](uint64_t instance) {
    return Key::Stored(KeyTag::kString, strings - classes.begin(), instance);
  };
  const auto count_below = [&](std::string_view limit) {
    return CountBelow(limit, key_of(0).class_id(), snapshot);
  };
  ASSIGN_OR_RETURN(const uint64_t place, count_below(text));
  uint64_t last = op == Op::kGreater || op == Op::kGreaterOrEqual ? strings->size : place;
  if (op == Op::kStrStarts) {
    ASSIGN_OR_RETURN(last, count_below(AfterAllWith(text)));
  }
  return KeyRange{key_of(op == Op::kLess || op == Op::kLessOrEqual ? 0 : place), key_of(last)};
}

}  // namespace diplo::plan
