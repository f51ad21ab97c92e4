#include "master/plan/estimate/listed_objects.h"

#include <algorithm>
#include <limits>
#include <optional>

#include "common/base/status_macros.h"
#include "master/plan/estimate/string_range.h"

namespace diplo::plan {
namespace {

// A range that leaves more of a class than this is no better than a scan.
constexpr double kLargestShare = 0.3;

bool IsPrefixTest(const Expression& condition) { return condition.op == Op::kStrStarts; }

struct ValueRange {
  RoughValue low;
  RoughValue high;
};

std::optional<ValueRange> RangeOfValues(std::span<const Expression* const> conditions) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  std::optional<ValueRange> range;
  for (const Expression* condition : conditions) {
    if (IsPrefixTest(*condition)) continue;
    const bool swapped = condition->arguments[0].op != Op::kVariable;
    const std::optional<RoughValue> limit = RoughValue::Of(condition->arguments[swapped ? 0 : 1].term.view());
    if (!limit || (range && range->low.kind != limit->kind)) continue;
    if (!range) range = {{limit->kind, -kInfinity}, {limit->kind, kInfinity}};
    const bool less = condition->op == Op::kLess || condition->op == Op::kLessOrEqual;
    if (condition->op == Op::kEqual || less != swapped) range->high = std::min(range->high, limit->Ceiling());
    if (condition->op == Op::kEqual || less == swapped) range->low = std::max(range->low, limit->Floor());
  }
  return range;
}

// Both return whether the class has a list, and then have added what it gives.

absl::StatusOr<bool> AddValues(ValueRange range, ClassId id, const KeyIndex& index,
                               std::vector<KeyRange>& ranges) {
  ASSIGN_OR_RETURN(const std::span<const ValueLists::Entry> entries,
                   index.value_lists().Between(index, id, range.low, range.high));
  if (static_cast<double>(entries.size()) > kLargestShare * static_cast<double>(index.classes()[id].size))
    return false;
  std::vector<Key> keys;
  keys.reserve(entries.size());
  for (const ValueLists::Entry& entry : entries) keys.push_back(entry.key);
  std::sort(keys.begin(), keys.end());
  for (const Key key : keys) {
    if (ranges.empty() || ranges.back().high.bits + 1 != key.bits) ranges.push_back({key, key});
    ranges.back().high = key;
  }
  return true;
}

absl::StatusOr<bool> AddPrefixed(std::string_view prefix, ClassId id, const Snapshot& snapshot,
                                 std::vector<KeyRange>& ranges) {
  const KeyClass& own = snapshot.keys->classes()[id];
  const auto key_of = [&](uint64_t instance) { return Key::Stored(own.tag, id, instance); };
  // Terms are in the order of their language or datatype first, and rare ones share a class.
  ASSIGN_OR_RETURN(const Term first, snapshot.TermOf(key_of(0)));
  ASSIGN_OR_RETURN(const Term last, snapshot.TermOf(key_of(own.size - 1)));
  if (first.annotation != last.annotation) return false;
  ASSIGN_OR_RETURN(const uint64_t begin, CountBelow(prefix, id, snapshot));
  ASSIGN_OR_RETURN(const uint64_t end, CountBelow(AfterAllWith(prefix), id, snapshot));
  if (begin < end) ranges.push_back({key_of(begin), key_of(end - 1)});
  return true;
}

}  // namespace

uint64_t ListedObjects::CountOf(ClassId class_id) const {
  uint64_t count = 0;
  for (const KeyRange& range : ranges)
    count += range.low.class_id() == class_id ? range.high.bits - range.low.bits + 1 : 0;
  return count;
}

VarId ListedVariable(const Expression& condition) {
  const Op op = condition.op;
  if (!IsRangeOp(op)) return kNoVar;
  const bool swapped = op != Op::kStrStarts && condition.arguments[0].op == Op::kConstant;
  const Expression* tested = &condition.arguments[swapped ? 1 : 0];
  const Expression& limit = condition.arguments[swapped ? 0 : 1];
  if (op == Op::kStrStarts && tested->op == Op::kStr) tested = tested->arguments.data();
  const bool fits = op == Op::kStrStarts
                        ? limit.term.kind == TermKind::kString || limit.term.kind == TermKind::kLangString
                        : limit.term.kind == TermKind::kTyped;
  return tested->op == Op::kVariable && limit.op == Op::kConstant && fits ? tested->index : kNoVar;
}

ListedObjects FindInLists(std::span<const Expression* const> conditions, const BitSet& classes, bool by_value,
                          const Snapshot& snapshot) {
  const auto prefixed = std::find_if(conditions.begin(), conditions.end(),
                                     [](const Expression* condition) { return IsPrefixTest(*condition); });
  const std::optional<ValueRange> range = by_value ? RangeOfValues(conditions) : std::nullopt;
  ListedObjects listed;
  for (const ClassId id : classes.List()) {
    const KeyClass& own = snapshot.keys->classes()[id];
    if (own.size == 0) continue;
    absl::StatusOr<bool> served = false;
    if (prefixed != conditions.end()) {
      served = AddPrefixed((*prefixed)->arguments[1].term.text, id, snapshot, listed.ranges);
    } else if (range && own.tag == KeyTag::kTyped) {
      served = AddValues(*range, id, *snapshot.keys, listed.ranges);
    }
    if (served.value_or(false)) listed.classes.Add(id);
  }
  return listed;
}

}  // namespace diplo::plan
