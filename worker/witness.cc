#include "worker/witness.h"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/storage/folder_lock.h"

namespace diplo {

absl::Status CommitWitness::Read() {
  ASSIGN_OR_RETURN(const std::optional<std::string> text, Slate::Read(path_));
  const MutexLock lock(mutex_);
  if (!text || std::istringstream(*text) >> database_ >> mark_.session >> mark_.commits)
    return absl::OkStatus();
  return absl::DataLossError(fmt::format("{} does not decode", path_));
}

bool CommitWitness::IsForeign(std::string_view database) const {
  const MutexLock lock(mutex_);
  return mark_.commits > 0 && database != database_;
}

CommitMark CommitWitness::Hear(std::string_view database, const CommitNotice& notice) {
  const MutexLock lock(mutex_);
  const bool replaces = notice.replaces == mark_ || mark_.commits == 0;
  const bool follows = notice.mark.session == mark_.session && notice.mark.commits > mark_.commits;
  if (notice.mark == mark_ ? trouble_.ok() : !replaces && !follows) return mark_;
  database_ = database;
  mark_ = notice.mark;
  trouble_ = Write();
  return mark_;
}

absl::Status CommitWitness::Write() {
  if (slate_ == nullptr) {
    ASSIGN_OR_RETURN(slate_, Slate::Open(path_));
  }
  return slate_->Write(fmt::format("{} {} {}\n", database_, mark_.session, mark_.commits));
}

absl::Status CommitWitness::trouble() const {
  const MutexLock lock(mutex_);
  return trouble_;
}

absl::StatusOr<std::string> ReadWorkerId(const std::string& folder) {
  ASSIGN_OR_RETURN(const std::optional<std::string> stored, Slate::Read(folder + "/ID"));
  if (stored) return *stored;
  const std::string id = RandomId();
  const absl::Status status = [&]() -> absl::Status {
    ASSIGN_OR_RETURN(const std::unique_ptr<Slate> slate, Slate::Open(folder + "/ID"));
    RETURN_IF_ERROR(slate->Write(id));
    RETURN_IF_ERROR(slate->Sync());
    return SyncFolder(folder);
  }();
  if (absl::IsResourceExhausted(status)) return "";
  RETURN_IF_ERROR(status);
  return id;
}

}  // namespace diplo
