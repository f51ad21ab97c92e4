// Which stored keys are in the order of their terms.
#pragma once

#include <optional>

#include "common/model/key_range.h"

namespace diplo {

// A load numbers the new terms of each class in lexical order. Such a range of keys is a *sorted run*. Terms
// that small writes add are in no run.
struct KeyOrder {
  std::optional<KeyRange> RunOf(Key key) const {
    const KeyRange whole = KeyRange::Of({key.bits & ~Key::kInstanceMask}, Key::kInstanceMask + 1);
    const KeyRange* const first = runs.empty() ? nullptr : FirstReaching(runs, whole.low);
    if (first == nullptr || first->low > whole.high)
      return key.class_id() < first_unsorted_class ? std::optional(whole) : std::nullopt;
    const KeyRange* const run = FirstReaching(runs, key);
    return run != nullptr && run->Holds(key) ? std::optional(*run) : std::nullopt;
  }

  // Each class below this is one run, unless `runs` has any of it.
  ClassId first_unsorted_class = 0;
  KeySet runs;
};

}  // namespace diplo
