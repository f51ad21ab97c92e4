#include "master/paths/path_keeper.h"

#include <fmt/core.h>

#include <filesystem>

#include "common/base/status_macros.h"
#include "master/paths/build_index.h"

namespace diplo::paths {

PathKeeper::PathKeeper(Database& database, const std::string& folder)
    : database_(database), path_(folder + "/paths") {
  std::error_code ignored;  // The next build overwrites them.
  for (const char* ending : {".text", ".partial"}) std::filesystem::remove(path_ + ending, ignored);
}

absl::StatusOr<std::shared_ptr<const PathIndex>> PathKeeper::Current() {
  const MutexLock lock(index_mutex_);
  if (index_ == nullptr) {
    ASSIGN_OR_RETURN(index_, PathIndex::Open(path_));
  }
  return index_;
}

absl::Status PathKeeper::Build(const Cancellation* cancellation) {
  const MutexLock building(build_mutex_);
  const auto report = [this](std::string_view phase, double done) {
    const MutexLock lock(progress_mutex_);
    progress_ = {std::string(phase), done};
  };
  ASSIGN_OR_RETURN(std::unique_ptr<KeyScan> scan, database_.Scan(cancellation));
  const absl::Status status =
      BuildIndex(std::move(scan),
                 {path_, database_.work_memory(), database_.config().path_index_bytes, report, cancellation});
  report("", 0);
  const MutexLock lock(index_mutex_);
  if (status.ok()) index_ = nullptr;
  return status;
}

absl::Status PathKeeper::Drop() {
  const MutexLock building(build_mutex_);
  const MutexLock lock(index_mutex_);
  index_ = nullptr;
  std::error_code error;
  std::filesystem::remove(path_, error);
  return error ? absl::InternalError(fmt::format("cannot remove {}: {}", path_, error.message()))
               : absl::OkStatus();
}

BuildProgress PathKeeper::Progress() const {
  const MutexLock lock(progress_mutex_);
  return progress_;
}

}  // namespace diplo::paths
