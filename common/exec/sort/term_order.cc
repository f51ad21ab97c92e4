#include "common/exec/sort/term_order.h"

#include <numeric>

#include "common/expr/compare.h"
#include "common/model/batch.h"
#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// There are three ways to find places, the cheapest first. The first two change nothing where they do
// not apply.

bool PlaceByBits(std::span<SortEntry> entries, const TermSource& terms) {
  const auto bound =
      std::find_if(entries.begin(), entries.end(), [](SortEntry entry) { return entry.place != 0; });
  if (bound == entries.end()) return true;
  const OrderedRange range = OrderedRange::Around({bound->place}, terms);
  if (!std::all_of(bound, entries.end(),
                   [&](SortEntry entry) { return range.Holds({entry.place}) || entry.place == 0; })) {
    return false;
  }
  if (range.spelling_bits == 0) return true;
  for (SortEntry& entry : entries) entry.place >>= range.spelling_bits;
  return true;
}

bool PlaceByRanks(std::span<SortEntry> entries, QueryContext& context) {
  if (!std::all_of(entries.begin(), entries.end(),
                   [](SortEntry entry) { return entry.place == 0 || OrderedByRank({entry.place}); })) {
    return false;
  }
  std::vector<Key> keys;
  keys.reserve(entries.size());
  for (const SortEntry& entry : entries) {
    if (entry.place != 0) keys.push_back({entry.place});
  }
  std::vector<uint64_t> ranks(keys.size());
  for (size_t first = 0; first < keys.size(); first += kBatchRows) {
    const ReadGuard guard;
    const std::span<const Key> some =
        std::span(keys).subspan(first, std::min(kBatchRows, keys.size() - first));
    if (!context.Check(context.environment().terms->Rank(some, &ranks[first])) ||
        std::find(&ranks[first], &ranks[first] + some.size(), TermSource::kNoRank) !=
            &ranks[first] + some.size()) {
      return false;
    }
  }
  const uint64_t* rank = ranks.data();
  for (SortEntry& entry : entries) entry.place = entry.place == 0 ? 0 : *rank++ + 1;
  return true;
}

// Decodes each distinct key once.
bool PlaceByValues(std::span<SortEntry> entries, const ComputedValues& computed, QueryContext& context) {
  if (!SortWhileAlive(entries, [](SortEntry a, SortEntry b) { return a.place < b.place; }, context))
    return false;
  std::vector<Key> keys;
  keys.reserve(entries.size());
  for (SortEntry& entry : entries) {
    if (keys.empty() || keys.back().bits != entry.place) keys.push_back({entry.place});
    entry.place = keys.size() - 1;
  }

  Reservation memory(context);
  const size_t array_bytes = keys.size() * (sizeof(Value) + sizeof(Value*));
  if (!memory.Resize(array_bytes)) return false;
  std::vector<Value> values(keys.size());
  Arena text;  // Copies, because a ReadGuard must not be held for as long as a sort may take.
  for (size_t first = 0; first < keys.size(); first += kBatchRows) {
    const ReadGuard guard;
    const size_t size = std::min(kBatchRows, keys.size() - first);
    if (!context.Check(LoadValues(*context.environment().terms, {&keys[first], size}, &values[first])))
      return false;
    for (size_t i = first; i < first + size; ++i) {
      values[i] = ComputedValues::IsStandIn(keys[i])
                      ? computed.Get(keys[i])
                      : CopyValue(values[i], [&](std::string_view part) { return text.Copy(part); });
    }
    if (!memory.Resize(array_bytes + text.capacity()) || !context.Alive()) return false;
  }

  std::vector<const Value*> sorted(values.size());
  std::iota(sorted.begin(), sorted.end(), values.data());
  const auto less = [](const Value* a, const Value* b) { return OrderValues(*a, *b) < 0; };
  if (!SortWhileAlive(std::span(sorted), less, context)) return false;
  std::vector<Key>& places = keys;
  uint64_t place = 0;
  for (size_t i = 0; i < sorted.size(); ++i) {
    place += i > 0 && less(sorted[i - 1], sorted[i]) ? 1 : 0;
    places[sorted[i] - values.data()].bits = place;
  }
  for (SortEntry& entry : entries) entry.place = places[entry.place].bits;
  return true;
}

}  // namespace

OrderedRange OrderedRange::Around(Key key, const TermSource& terms) {
  if (!OrderedByRank(key)) return Around(key, 0);
  const Key begin = Key::Stored(key.tag(), key.class_id(), 0);
  const Key end = terms.RankedEnd(key);
  return key < end ? OrderedRange{begin.bits, end.bits - begin.bits} : OrderedRange{};
}

OrderedRange OrderedRange::Around(Key key, ClassId first_unranked_class) {
  if (key.is_inline()) return {Key::Of(key.tag(), 0).bits, Key::kPayloadMask + 1, SpellingBits(key.tag())};
  if (!OrderedByRank(key) || key.class_id() >= first_unranked_class) return {};
  return {FirstComparable(key, first_unranked_class).bits, Key::kInstanceMask + 1};
}

OrderedRange OrderedRange::After(Key key, bool descending) const {
  const uint64_t first_tie = key.bits >> spelling_bits << spelling_bits;
  if (descending) return {begin, first_tie - begin, spelling_bits};
  const uint64_t past_ties = first_tie + (uint64_t{1} << spelling_bits);
  return {past_ties, begin + size - past_ties, spelling_bits};
}

Key ComputedValues::Add(const Value& value) {
  const Key key = KnownKey(value);
  if (key.is_bound() || !value.is_term()) return key;
  values_.push_back(CopyValue(value, [this](std::string_view text) { return text_.Copy(text); }));
  return {values_.size()};
}

bool KeysToPlaces(std::span<SortEntry> entries, const ComputedValues& computed, QueryContext& context) {
  return PlaceByBits(entries, *context.environment().terms) || PlaceByRanks(entries, context) ||
         PlaceByValues(entries, computed, context);
}

}  // namespace diplo
