#include "worker/disk_watch.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/observe/log.h"
#include "common/storage/slate.h"

namespace diplo {
namespace {

absl::Status WritePulse(const std::string& folder) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Slate> slate, Slate::Open(folder + "/PULSE"));
  RETURN_IF_ERROR(slate->Write(""));
  return slate->Sync();
}

}  // namespace

DiskWatch::DiskWatch(std::string folder, std::chrono::seconds patience)
    : folder_(std::move(folder)), patience_(patience), repeater_([this] {
        Beat();
        return std::chrono::seconds(1);
      }) {}

void DiskWatch::Beat() {
  waiting_since_ = Clock::now();
  const absl::Status status = WritePulse(folder_);
  waiting_since_ = Clock::time_point::max();
  if (std::exchange(failing_, !status.ok()) || status.ok()) return;
  Log(LogLevel::kError, fmt::format("The disk takes no writes: {}.", std::string(status.message())));
}

absl::Status DiskWatch::Check() const {
  if (Clock::now() - patience_ <= waiting_since_.load()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      fmt::format("the disk of {} has not answered for over {} s", folder_, patience_.count()));
}

}  // namespace diplo
