// The stored numbers and dates of a segment, in the order of their values.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/model/key.h"
#include "common/rdf/term.h"

namespace diplo {

class Segment;

// A value, near enough to narrow a search. Only values of one kind compare.
struct RoughValue {
  enum class Kind : uint8_t { kNumber, kMoment };

  Kind kind;
  double value;

  // Absent for NaN, and for what is no number, date or dateTime.
  static std::optional<RoughValue> Of(const TermView& term);

  // No term that compares as equal or greater lies below the first, and none that compares as equal or less
  // above the second, whatever type promotion or a time zone does.
  RoughValue Floor() const;
  RoughValue Ceiling() const;

  friend auto operator<=>(const RoughValue&, const RoughValue&) = default;
};

// Thread-safe. The list of a class is made when it is first needed, and then stays in memory.
class ValueLists {
 public:
  struct Entry {
    RoughValue value;
    Key key;
  };

  // The terms of a class of typed literals that lie from `low` to `high`.
  absl::StatusOr<std::span<const Entry>> Between(const Segment& segment, ClassId class_id, RoughValue low,
                                                 RoughValue high);

 private:
  Mutex mutex_;
  std::map<ClassId, std::vector<Entry>> lists_ ABSL_GUARDED_BY(mutex_);  // A list never changes.
};

}  // namespace diplo
