// A file that is used as memory, so that the kernel decides how much of it is there.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"

namespace diplo::paths {

// Errors name the file.
class MappedFile {
 public:
  // Null if the file does not exist.
  static absl::StatusOr<std::unique_ptr<MappedFile>> Open(const std::string& path);
  // A new file, which is removed when the object is destroyed, unless KeepAs has been called.
  static absl::StatusOr<std::unique_ptr<MappedFile>> Create(const std::string& path);

  MappedFile(std::string path, int descriptor, bool is_new)
      : path_(std::move(path)), descriptor_(descriptor), is_new_(is_new) {}
  ~MappedFile();

  // For a new file: Append any number of times, and then Map once.
  absl::Status Append(std::string_view bytes);
  // Reserves the space on the disk now, since a full disk would otherwise kill the process at a write to the
  // memory.
  absl::Status Map(uint64_t size);

  std::span<char> bytes() const { return bytes_; }

  // Syncs the file, and renames it to `path`.
  absl::Status KeepAs(const std::string& path);

 private:
  absl::Status MapAll(uint64_t size, int protection);
  absl::Status Failure(int error) const;

  const std::string path_;
  const int descriptor_;
  bool is_new_;
  std::span<char> bytes_;
};

}  // namespace diplo::paths
