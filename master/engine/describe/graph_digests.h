// The digests of graphs, from which their ETags are made.
#pragma once

#include <map>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "master/catalog/state_mark.h"
#include "master/commit/digest.h"
#include "master/execute/run_plan.h"

namespace diplo {

// A digest depends on the text of the quads and on nothing else. So every master gives the same one for the
// same content, whatever has happened to its folder, and neither writes nor the store pay for it.
//
// The first digest of a graph costs one reading of it. Those of large graphs are then remembered, and brought
// up to date from the history of changes. Thread-safe.
class GraphDigests {
 public:
  // `scope` lists at most one graph. Absent if it would have to read more than `most_quads`.
  absl::StatusOr<std::optional<Digest>> Of(const Snapshot& snapshot, const GraphScope& scope,
                                           const Cluster& cluster, const RunOptions& options,
                                           uint64_t most_quads);

 private:
  using Name = std::pair<GraphScope::Kind, Key>;
  struct Known {
    StateMark mark;
    Digest digest;
    uint64_t last_use = 0;
  };

  std::optional<Known> Recall(const Name& name);
  void Remember(const Name& name, const Snapshot& snapshot, const Digest& digest);

  Mutex mutex_;
  std::map<Name, Known> known_ ABSL_GUARDED_BY(mutex_);
  uint64_t uses_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo
