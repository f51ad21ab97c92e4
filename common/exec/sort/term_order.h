// The order of ORDER BY on keys, found with as little text as possible.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/exec/query_context.h"
#include "common/expr/arena.h"
#include "common/expr/value.h"
#include "common/model/key.h"
#include "common/model/key_order.h"

namespace diplo {

// Whether TermSource::Rank gives the key's place in ORDER BY. It does not for a typed literal, which is
// ranked by its text but ordered by its value.
inline bool OrderedByRank(Key key) { return key.is_stored() && key.tag() != KeyTag::kTyped; }

// A range of keys whose bits are in the order of their terms: all keys of one inline tag, or one sorted
// run.
struct OrderedRange {
  uint64_t begin = 0;
  uint64_t size = 0;
  int spelling_bits = 0;  // Keys that differ only in so many low bits tie.

  // The range that holds `key`, or an empty one.
  static OrderedRange Around(Key key, const TermSource& terms);
  // The same on a worker.
  static OrderedRange Around(Key key, const KeyOrder& order);

  bool Holds(Key key) const { return key.bits - begin < size; }

  // The part that comes strictly after `key`, which it holds, in ascending or descending order.
  OrderedRange After(Key key, bool descending) const;
};

// The first key of the OrderedRange around `key`, or `key` itself if there is none.
inline Key FirstComparable(Key key, const KeyOrder& order) {
  if (key.is_inline()) return Key::Of(key.tag(), 0);
  const std::optional<KeyRange> run = OrderedByRank(key) ? order.RunOf(key) : std::nullopt;
  return run ? run->low : key;
}

// Holds computed values and gives each a *stand-in*: a number that can sit in a column of keys. A real key
// would cost a search of the key index.
class ComputedValues {
 public:
  static bool IsStandIn(Key key) { return key.is_bound() && key.tag() == KeyTag::kSpecial; }

  // The key of `value` if it is known, else a stand-in for a copy of it.
  Key Add(const Value& value);

  const Value& Get(Key stand_in) const { return values_[stand_in.bits - 1]; }
  size_t size() const { return values_.size(); }
  size_t bytes() const { return values_.capacity() * sizeof(Value) + text_.capacity(); }

 private:
  std::vector<Value> values_;
  Arena text_;
};

struct SortEntry {
  uint64_t place;
  size_t row;
};

// Turns the `place` of each entry from the bits of a key or stand-in into a number that orders it among the
// others. Places are equal just when the terms tie. False if the query has failed.
bool KeysToPlaces(std::span<SortEntry> entries, const ComputedValues& computed, QueryContext& context);

// std::sort, in pieces between which the query may stop. False if it did.
template <typename T, typename Less>
bool SortWhileAlive(std::span<T> items, Less less, QueryContext& context) {
  constexpr size_t kPiece = size_t{1} << 18;
  if (items.size() <= kPiece) {
    std::sort(items.begin(), items.end(), less);
    return true;
  }
  const size_t half = items.size() / 2;
  std::nth_element(items.begin(), items.begin() + half, items.end(), less);
  return context.Alive() && SortWhileAlive(items.first(half), less, context) &&
         SortWhileAlive(items.subspan(half), less, context);
}

}  // namespace diplo
