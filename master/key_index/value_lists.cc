#include "master/key_index/value_lists.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/base/status_macros.h"
#include "common/expr/value.h"
#include "common/storage/read_guard.h"
#include "master/key_index/segment.h"

namespace diplo {
namespace {

// A comparison may round both sides to float, which has 7 digits, and turns what is beyond its range into
// zero or infinity.
constexpr double kRelativeSlack = 1e-6;
constexpr double kSmallestFloat = 1e-37;
constexpr double kLargestFloat = 3e38;

absl::StatusOr<std::vector<ValueLists::Entry>> MakeList(const Segment& segment, ClassId class_id) {
  std::vector<ValueLists::Entry> list;
  for (const Segment::Part& part : segment.parts()) {
    for (Key key = part.keys.low; key.class_id() == class_id && key <= part.keys.high; ++key.bits) {
      const ReadGuard guard;
      absl::Status error;
      std::unique_ptr<SpelledTerms> spelled;
      const std::string_view bytes = segment.TermAt(segment.PositionOf(part, key, error), spelled, error);
      RETURN_IF_ERROR(error);
      if (const std::optional<RoughValue> value = RoughValue::Of(TermOfBytes(bytes)))
        list.push_back({*value, key});
    }
  }
  std::sort(list.begin(), list.end(), [](const auto& a, const auto& b) { return a.value < b.value; });
  return list;
}

}  // namespace

std::optional<RoughValue> RoughValue::Of(const TermView& term) {
  const Value value = ValueOfTerm(term);
  if (value.type == ValueType::kDate || value.type == ValueType::kDateTime) {
    const xsd::DateTime& local = value.date_time;
    return RoughValue{Kind::kMoment, static_cast<double>(local.day) * xsd::kSecondsPerDay + local.second};
  }
  if (value.type != ValueType::kNumber || std::isnan(xsd::ToDouble(value.number))) return std::nullopt;
  return RoughValue{Kind::kNumber, xsd::ToDouble(value.number)};
}

RoughValue RoughValue::Floor() const {
  if (value < -kLargestFloat) return {kind, -std::numeric_limits<double>::infinity()};
  const double finite = std::min(value, kLargestFloat);
  const double zones = kind == Kind::kMoment ? 2 * 60 * xsd::kMaxZoneMinutes + 1 : kSmallestFloat;
  return {kind, finite - std::abs(finite) * kRelativeSlack - zones};
}

RoughValue RoughValue::Ceiling() const { return {kind, -RoughValue{kind, -value}.Floor().value}; }

absl::StatusOr<std::span<const ValueLists::Entry>> ValueLists::Between(const Segment& segment,
                                                                       ClassId class_id, RoughValue low,
                                                                       RoughValue high) {
  const MutexLock lock(mutex_);
  if (!lists_.contains(class_id)) {
    ASSIGN_OR_RETURN(std::vector<Entry> made, MakeList(segment, class_id));
    lists_[class_id] = std::move(made);
  }
  const std::vector<Entry>& list = lists_[class_id];
  const auto begin =
      std::partition_point(list.begin(), list.end(), [&](const Entry& entry) { return entry.value < low; });
  const auto end =
      std::partition_point(begin, list.end(), [&](const Entry& entry) { return entry.value <= high; });
  return std::span<const Entry>(begin, end);
}

}  // namespace diplo
