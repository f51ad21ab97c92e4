// The full-path index of a database: a file in its folder, which is built and dropped on request.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "master/engine/database.h"
#include "master/paths/path_index.h"

namespace diplo::paths {

// Thread-safe. An index that is in use outlives a build or a drop.
class PathKeeper {
 public:
  // Removes what a build that was killed has left. `database` must outlive it.
  PathKeeper(Database& database, const std::string& folder);

  Database& database() const { return database_; }

  // Null if there is none.
  absl::StatusOr<std::shared_ptr<const PathIndex>> Current();

  // Each waits for a build that is in hand. If Build fails, the old index stays.
  absl::Status Build(const Cancellation* cancellation);
  absl::Status Drop();

  // The phase of the build in hand and the share of it that is done; empty if there is none.
  std::pair<std::string, double> Progress() const;

 private:
  Database& database_;
  const std::string path_;
  std::mutex build_mutex_;  // These are taken in this order.
  std::mutex index_mutex_;
  std::shared_ptr<const PathIndex> index_;  // Guarded by `index_mutex_`. Null until it is first asked for.
  mutable std::mutex progress_mutex_;
  std::pair<std::string, double> progress_;  // Guarded by `progress_mutex_`.
};

}  // namespace diplo::paths
