// How many keys a scan goes through, as opposed to its matches.
#pragma once

#include "absl/container/flat_hash_map.h"
#include "common/model/pipeline.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

// Estimates the distinct values of the scan's `from`. With `stored`, inline values do not count.
inline double KeysOfScan(const MatchStep& scan, const Catalog& catalog, bool stored) {
  const bool forward = scan.direction == Direction::kForward;
  absl::flat_hash_map<ClassId, uint64_t> of_class;
  const auto add = [&](const PredicateStatistics& counts) {
    for (const Template& learnt : counts.templates) {
      const ClassId id = forward ? learnt.subject_class : learnt.object_class;
      if (stored && !forward && learnt.low.is_inline()) continue;
      if (!scan.classes.empty() && !std::binary_search(scan.classes.begin(), scan.classes.end(), id))
        continue;
      of_class[id] = std::max(of_class[id], forward ? learnt.subjects : learnt.objects);
    }
  };
  if (scan.predicate.constants.empty()) add(catalog.OfAnyPredicate());
  for (const Key predicate : scan.predicate.constants) add(catalog.Of(predicate));
  double keys = 0;
  for (const auto& [id, count] : of_class) keys += static_cast<double>(count);
  return keys;
}

}  // namespace diplo::plan
