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
  const std::lock_guard lock(mutex_);
  if (!text || std::istringstream(*text) >> database_ >> session_ >> commits_) return absl::OkStatus();
  return absl::DataLossError(fmt::format("{} does not decode", path_));
}

bool CommitWitness::IsForeign(std::string_view database) const {
  const std::lock_guard lock(mutex_);
  return commits_ > 0 && database != database_;
}

uint64_t CommitWitness::Hear(std::string_view database, const CommitTally& tally, bool deposed) {
  const std::lock_guard lock(mutex_);
  const bool known = tally.session == session_;
  // A new session's own commits make up for none that it lacked at its start.
  const uint64_t had = deposed ? tally.commits : tally.at_start;
  const uint64_t lacking = known ? 0 : commits_ - std::min(commits_, had);
  if (deposed || tally.session == 0 || (lacking > 0 && !tally.take_over)) return lacking;
  if (known && tally.commits <= commits_ && trouble_.ok()) return 0;
  database_ = database;
  session_ = tally.session;
  commits_ = known ? std::max(commits_, tally.commits) : tally.commits;
  trouble_ = Write();
  // A power cut must not bring back the commits that were given up.
  if (trouble_.ok() && lacking > 0) trouble_ = slate_->Sync();
  return lacking;
}

absl::Status CommitWitness::Write() {
  if (slate_ == nullptr) {
    ASSIGN_OR_RETURN(slate_, Slate::Open(path_));
  }
  return slate_->Write(fmt::format("{} {} {}\n", database_, session_, commits_));
}

absl::Status CommitWitness::trouble() const {
  const std::lock_guard lock(mutex_);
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
