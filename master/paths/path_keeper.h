// The full-path index of a database: a file in its folder, which is built and dropped on request.
#pragma once

#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "master/engine/database.h"
#include "master/paths/path_index.h"

namespace diplo::paths {

struct BuildProgress {
  std::string phase;  // Empty while no build runs.
  double done = 0;    // The share of the phase, from 0 to 1.
};

// Thread-safe. An index that a caller still holds stays valid through a build or a drop.
class PathKeeper {
 public:
  // Removes the scratch files of a build that was killed. `database` must outlive the keeper.
  PathKeeper(Database& database, const std::string& folder);

  Database& database() const { return database_; }

  // Null if no index has been built.
  absl::StatusOr<std::shared_ptr<const PathIndex>> Current();

  // Both wait for a running build to end. If Build fails, the old index stays.
  absl::Status Build(const Cancellation* cancellation);
  absl::Status Drop();

  BuildProgress Progress() const;

 private:
  Database& database_;
  const std::string path_;
  Mutex build_mutex_ ABSL_ACQUIRED_BEFORE(index_mutex_, progress_mutex_);  // Held for a whole build or drop.
  Mutex index_mutex_;
  std::shared_ptr<const PathIndex> index_ ABSL_GUARDED_BY(index_mutex_);  // Null until it is first asked for.
  mutable Mutex progress_mutex_;
  BuildProgress progress_ ABSL_GUARDED_BY(progress_mutex_);
};

}  // namespace diplo::paths
