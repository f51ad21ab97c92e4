// Marks a folder as Diplo's, and keeps other processes out of it.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo {

// The folder holds a file named DIPLO that says what it is, and is locked for as long as this object lives.
class FolderLock {
 public:
  // `role` is "database" or "worker". With `create`, a missing or empty folder is given that role.
  static absl::StatusOr<std::unique_ptr<FolderLock>> Acquire(const std::string& folder, std::string_view role,
                                                             bool create);

  FolderLock(std::string folder, int descriptor) : folder_(std::move(folder)), descriptor_(descriptor) {}
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  // Fails once the folder has been moved, replaced or deleted.
  absl::Status CheckInPlace() const;

 private:
  const std::string folder_;
  const int descriptor_;
};

// Whether `path` still leads to the file or folder that was opened as `descriptor`.
bool IsAt(int descriptor, const std::string& path);

// Says that an open folder is no longer at its path, and what its operator can do.
absl::Status DisplacedError(const std::string& folder);

// Makes the names in a folder durable.
absl::Status SyncFolder(const std::string& folder);

}  // namespace diplo
