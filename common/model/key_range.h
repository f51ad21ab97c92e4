// Ranges of stored keys, and sets of keys as lists of them.
#pragma once

#include <span>
#include <vector>

#include "common/model/key.h"

namespace diplo {

// Both ends belong to it.
struct KeyRange {
  static KeyRange Of(Key first, uint64_t size) { return {first, {first.bits + size - 1}}; }

  uint64_t size() const { return high.bits - low.bits + 1; }
  bool Holds(Key key) const { return low <= key && key <= high; }

  friend auto operator<=>(const KeyRange&, const KeyRange&) = default;

  Key low;
  Key high;
};

// Sorted, and no two overlap.
using KeySet = std::vector<KeyRange>;

// Sorts ranges that do not overlap, and joins those that touch.
KeySet Joined(std::vector<KeyRange> ranges);
// The keys of `all` that are not in `others`, and those that are.
KeySet Without(std::span<const KeyRange> all, std::span<const KeyRange> others);
inline KeySet Within(std::span<const KeyRange> all, std::span<const KeyRange> others) {
  return Without(all, Without(all, others));
}
uint64_t CountKeys(std::span<const KeyRange> ranges);
// The first range that ends at or after `key`, or null.
const KeyRange* FirstReaching(std::span<const KeyRange> ranges, Key key);

}  // namespace diplo
