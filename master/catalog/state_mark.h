// Remembers which version something was computed from, without pinning that version.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "master/catalog/history.h"
#include "master/catalog/snapshot.h"

namespace diplo {

// It identifies the version by the shards' stamps. The version's number would not do, since a commit that
// fails gives its number to the next.
class StateMark {
 public:
  explicit StateMark(const Snapshot& snapshot);

  // True only if `snapshot` has the same quads, under the same keys.
  bool IsAt(const Snapshot& snapshot) const;

  // For each shard, the changes that lead from the mark to `snapshot`. Absent if a fold has cut them from the
  // history, or if `snapshot` does not follow from the mark.
  std::optional<std::vector<History::Changes>> ChangesUntil(const Snapshot& snapshot) const;

 private:
  std::weak_ptr<History> history_;  // Identifies the generation, as this process has opened it.
  std::vector<Stamp> stamps_;
};

}  // namespace diplo
