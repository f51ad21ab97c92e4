#include "master/load/string_sort.h"

#include <algorithm>
#include <cstring>

namespace diplo {
namespace {

struct Entry {
  uint64_t digit;
  uint32_t place;
};

struct Range {
  size_t begin;
  size_t end;
  size_t depth;
};

constexpr size_t kDigitBytes = 7;

// Seven bytes from `depth` on, then how many of them there are, so that a string sorts before its extensions.
uint64_t DigitOf(std::string_view text, size_t depth) {
  uint64_t word = 0;
  const size_t left = text.size() - depth;
  if (left > kDigitBytes) {
    std::memcpy(&word, text.data() + depth, sizeof word);
  } else {
    std::memcpy(&word, text.data() + depth, left);
  }
  return (__builtin_bswap64(word) & ~uint64_t{0xFF}) | std::min(left, kDigitBytes);
}

// Most ranges hold few distinct digits, so equal ones are set aside as soon as they are the pivot.
void SortByDigit(Entry* begin, Entry* end, int budget) {
  while (end - begin > 24 && budget-- > 0) {
    const uint64_t a = begin->digit;
    const uint64_t b = begin[(end - begin) / 2].digit;
    const uint64_t pivot = std::max(std::min(a, b), std::min(std::max(a, b), end[-1].digit));
    // Lomuto's partition without a branch, twice.
    const auto partition = [end](Entry* first, auto belongs) {
      for (Entry* entry = first; entry != end; ++entry) {
        const Entry moved = *entry;
        *entry = *first;
        *first = moved;
        first += belongs(moved.digit) ? 1 : 0;
      }
      return first;
    };
    Entry* const equal = partition(begin, [pivot](uint64_t digit) { return digit < pivot; });
    Entry* const greater = partition(equal, [pivot](uint64_t digit) { return digit == pivot; });
    SortByDigit(begin, equal, budget);
    begin = greater;
  }
  std::sort(begin, end, [](const Entry& a, const Entry& b) { return a.digit < b.digit; });
}

}  // namespace

std::vector<uint32_t> SortStrings(std::span<const std::string_view> strings) {
  std::vector<Entry> entries(strings.size());
  for (uint32_t place = 0; place < entries.size(); ++place) entries[place].place = place;

  std::vector<Range> pending{{0, entries.size(), 0}};
  while (!pending.empty()) {
    const auto [begin, end, depth] = pending.back();
    pending.pop_back();
    for (size_t i = begin; i < end; ++i) entries[i].digit = DigitOf(strings[entries[i].place], depth);
    SortByDigit(entries.data() + begin, entries.data() + end, 48);
    for (size_t first = begin, last = begin; first < end; first = last) {
      while (last < end && entries[last].digit == entries[first].digit) ++last;
      if (last - first > 1 && (entries[first].digit & 0xFF) == kDigitBytes) {
        pending.push_back({first, last, depth + kDigitBytes});
      }
    }
  }

  std::vector<uint32_t> order(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) order[i] = entries[i].place;
  return order;
}

}  // namespace diplo
