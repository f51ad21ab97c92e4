#include "master/plan/estimate/listed_objects.h"

#include <algorithm>
#include <limits>
#include <optional>

#include "common/base/status_macros.h"
#include "master/key_index/text_range.h"
#include "master/plan/estimate/join_set_statistics.h"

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

// Absent if the lists are no better than a scan. Recent terms are in none, so they are all taken in.
absl::StatusOr<std::optional<KeySet>> KeysWithValue(ValueRange range, ClassId id, const KeyIndex& index) {
  std::vector<KeyRange> keys = index.UnheldOf(id);
  double left =
      kLargestShare * static_cast<double>(index.classes().EndOf(id)) - static_cast<double>(CountKeys(keys));
  for (const auto& segment : index.segments()) {
    ASSIGN_OR_RETURN(const std::span<const ValueLists::Entry> entries,
                     segment->value_lists().Between(*segment, id, range.low, range.high));
    if ((left -= static_cast<double>(entries.size())) < 0) return std::nullopt;
    for (const ValueLists::Entry& entry : entries) keys.push_back({entry.key, entry.key});
  }
  return Joined(std::move(keys));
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
  const KeyIndex& index = *snapshot.keys;
  ListedObjects listed;
  for (const ClassId id : classes.List()) {
    if (index.classes().EndOf(id) == 0) continue;
    absl::StatusOr<std::optional<KeySet>> keys = std::nullopt;
    if (prefixed != conditions.end()) {
      const std::string& prefix = (*prefixed)->arguments[1].term.text;
      keys = KeysWithText(index, id, prefix, AfterAllWith(prefix));
    } else if (range && index.classes().TagOf(id) == KeyTag::kTyped) {
      keys = KeysWithValue(*range, id, index);
    }
    // A class whose keys all pass is better scanned.
    if (!keys.ok() || !*keys || CountKeys(**keys) >= index.classes().EndOf(id)) continue;
    listed.classes.Add(id);
    listed.ranges.insert(listed.ranges.end(), (*keys)->begin(), (*keys)->end());
  }
  std::sort(listed.ranges.begin(), listed.ranges.end());
  return listed;
}

}  // namespace diplo::plan
