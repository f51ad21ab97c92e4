#include "common/model/key_range.h"

#include <algorithm>

namespace diplo {

KeySet Joined(std::vector<KeyRange> ranges) {
  if (!std::is_sorted(ranges.begin(), ranges.end())) std::sort(ranges.begin(), ranges.end());
  size_t size = 0;
  for (const KeyRange& range : ranges) {
    if (size > 0 && ranges[size - 1].high.bits + 1 == range.low.bits) {
      ranges[size - 1].high = range.high;
    } else {
      ranges[size++] = range;
    }
  }
  ranges.resize(size);
  return ranges;
}

KeySet Without(std::span<const KeyRange> all, std::span<const KeyRange> others) {
  KeySet left;
  auto other = others.begin();
  for (KeyRange range : all) {
    for (; other != others.end() && other->low <= range.high; ++other) {
      if (other->low > range.low) left.push_back({range.low, {other->low.bits - 1}});
      range.low = std::max(range.low, Key{other->high.bits + 1});
      if (other->high >= range.high) break;
    }
    if (range.low <= range.high) left.push_back(range);
  }
  return left;
}

uint64_t CountKeys(std::span<const KeyRange> ranges) {
  uint64_t keys = 0;
  for (const KeyRange& range : ranges) keys += range.size();
  return keys;
}

const KeyRange* FirstReaching(std::span<const KeyRange> ranges, Key key) {
  const auto found = std::partition_point(ranges.begin(), ranges.end(),
                                          [&](const KeyRange& range) { return range.high < key; });
  return found != ranges.end() ? &*found : nullptr;
}

}  // namespace diplo
