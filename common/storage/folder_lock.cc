#include "common/storage/folder_lock.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

absl::Status SystemError(std::string_view action, const std::string& path) {
  return absl::FailedPreconditionError(fmt::format("cannot {} {}: {}", action, path, std::strerror(errno)));
}

// A fresh volume is empty but for the folder that its file system keeps.
bool IsEmpty(const std::string& folder) {
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    if (entry->path().filename() != "lost+found") return false;
  }
  return !error;
}

absl::Status PrepareUnmarked(const std::string& folder, std::string_view role, bool create) {
  std::error_code error;
  const bool exists = fs::exists(folder, error);
  if (exists && !fs::is_directory(folder, error)) {
    return absl::FailedPreconditionError(fmt::format("{} is a file, not a Diplo {} folder", folder, role));
  }
  if (exists && !IsEmpty(folder)) {
    return absl::FailedPreconditionError(
        fmt::format("{} is not a Diplo {}, and it is not empty", folder, role));
  }
  if (!create) {
    return absl::NotFoundError(fmt::format("there is no Diplo {} in {}; dipload makes one", role, folder));
  }
  fs::create_directories(folder, error);
  if (!error) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format("cannot create {}: {}", folder, error.message()));
}

}  // namespace

absl::StatusOr<std::unique_ptr<FolderLock>> FolderLock::Acquire(const std::string& folder,
                                                                std::string_view role, bool create) {
  const std::string marker = folder + "/DIPLO";
  if (access(marker.c_str(), F_OK) != 0) RETURN_IF_ERROR(PrepareUnmarked(folder, role, create));

  int descriptor = open(marker.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  // A database that cannot be written can still be read and backed up.
  if (descriptor < 0 && (errno == EACCES || errno == EROFS || errno == EPERM) &&
      access(marker.c_str(), F_OK) == 0)
    descriptor = open(marker.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return SystemError("open", marker);
  auto lock = std::make_unique<FolderLock>(folder, descriptor);
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return SystemError("lock", marker);
    return absl::FailedPreconditionError(
        fmt::format("{} is in use by another Diplo process; if that is a server, use --server", folder));
  }

  const std::string expected = fmt::format("Diplo {}\n", role);
  char content[64];
  const ssize_t size = read(descriptor, content, sizeof content);
  if (size < 0) return SystemError("read", marker);
  if (size > 0) {
    if (std::string_view(content, size) == expected) return lock;
    return absl::FailedPreconditionError(
        fmt::format("{} is not a Diplo {}: its file DIPLO says that it is something else", folder, role));
  }
  if (write(descriptor, expected.data(), expected.size()) != std::ssize(expected) || fsync(descriptor) != 0) {
    return SystemError("write", marker);
  }
  RETURN_IF_ERROR(SyncFolder(folder));
  SyncFolder(folder + "/..").IgnoreError();  // The parent need not be readable.
  return lock;
}

FolderLock::~FolderLock() { close(descriptor_); }

absl::Status FolderLock::CheckInPlace() const {
  return IsAt(descriptor_, folder_ + "/DIPLO") ? absl::OkStatus() : DisplacedError(folder_);
}

bool IsAt(int descriptor, const std::string& path) {
  struct stat opened{};
  struct stat named{};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

absl::Status DisplacedError(const std::string& folder) {
  return absl::InternalError(
      fmt::format("{} was moved, replaced or deleted while in use; put it back, or back up the database "
                  "before its server stops",
                  folder));
}

absl::Status SyncFolder(const std::string& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return SystemError("open", folder);
  const absl::Status status = fsync(descriptor) == 0 ? absl::OkStatus() : SystemError("sync", folder);
  close(descriptor);
  return status;
}

}  // namespace diplo
