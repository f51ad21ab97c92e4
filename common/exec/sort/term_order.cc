#include "common/exec/sort/term_order.h"

#include <numeric>

#include "common/expr/compare.h"
#include "common/model/batch.h"
#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

OrderedRange RangeAround(Key key, std::optional<KeyRange> run) {
  if (key.is_inline()) return {Key::Of(key.tag(), 0).bits, Key::kPayloadMask + 1, SpellingBits(key.tag())};
  return run ? OrderedRange{run->low.bits, run->size()} : OrderedRange{};
}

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

// Decodes keys. The text is copied, since a ReadGuard must not be held for as long as a sort may take.
bool CopyTerms(std::span<const Key> keys, std::vector<TermView>& terms, Arena& text, Reservation& memory,
               QueryContext& context) {
  terms.resize(keys.size());
  for (size_t first = 0; first < keys.size(); first += kBatchRows) {
    const ReadGuard guard;
    const size_t size = std::min(kBatchRows, keys.size() - first);
    if (!context.Check(context.environment().terms->Decode(keys.subspan(first, size), &terms[first])))
      return false;
    for (TermView& term : std::span(terms).subspan(first, size))
      term = {term.kind, text.Copy(term.text), text.Copy(term.annotation)};
    if (!memory.Resize(keys.size() * 2 * sizeof(TermView) + text.capacity()) || !context.Alive())
      return false;
  }
  return true;
}

// Ranks order only the terms of one segment of the key index. So those are sorted by rank, and the segments
// are merged by text. Terms without a rank count as one more segment, which is sorted by text.
bool MergeRanks(std::span<const Key> keys, std::span<uint64_t> ranks, QueryContext& context) {
  std::vector<SortEntry> by_rank(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) by_rank[i] = {ranks[i], i};
  const auto less = [&](SortEntry a, SortEntry b) {
    return a.place != b.place ? a.place < b.place
                              : a.place == TermSource::kNoRank && keys[a.row] < keys[b.row];
  };
  if (!SortWhileAlive(std::span(by_rank), less, context)) return false;

  std::vector<Key> distinct;
  std::vector<ptrdiff_t> starts;  // Of each segment among the distinct keys.
  uint64_t last_segment = 0;
  for (const SortEntry& entry : by_rank) {
    const uint64_t segment = entry.place >> TermSource::kRankBits;
    if (starts.empty() || segment != last_segment) starts.push_back(std::ssize(distinct));
    last_segment = segment;
    if (distinct.empty() || distinct.back() != keys[entry.row]) distinct.push_back(keys[entry.row]);
    ranks[entry.row] = distinct.size() - 1;
  }
  Reservation memory(context);
  Arena text;
  std::vector<TermView> terms;
  if (!CopyTerms(distinct, terms, text, memory, context)) return false;

  std::vector<size_t> order(distinct.size());
  std::iota(order.begin(), order.end(), 0);
  const auto by_text = [&](size_t a, size_t b) {
    return std::tie(terms[a].kind, terms[a].annotation, terms[a].text) <
           std::tie(terms[b].kind, terms[b].annotation, terms[b].text);
  };
  if (by_rank.back().place == TermSource::kNoRank &&
      !SortWhileAlive(std::span(order).subspan(starts.back()), by_text, context))
    return false;
  // From the end, since later segments are the smaller ones.
  for (size_t i = starts.size() - 1; i-- > 0 && context.Alive();)
    std::inplace_merge(order.begin() + starts[i], order.begin() + starts[i + 1], order.end(), by_text);

  std::vector<uint64_t> places(order.size());
  for (size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  for (uint64_t& rank : ranks) rank = places[rank];
  return context.Alive();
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
    if (!context.Check(context.environment().terms->Rank(some, &ranks[first]))) return false;
  }
  const bool comparable = std::all_of(ranks.begin(), ranks.end(), [&](uint64_t rank) {
    return rank != TermSource::kNoRank && (rank ^ ranks[0]) >> TermSource::kRankBits == 0;
  });
  if (!comparable && !MergeRanks(keys, ranks, context)) return false;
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
  return RangeAround(key, OrderedByRank(key) ? terms.RunOf(key) : std::nullopt);
}

OrderedRange OrderedRange::Around(Key key, const KeyOrder& order) {
  return RangeAround(key, OrderedByRank(key) ? order.RunOf(key) : std::nullopt);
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
