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
  // Null if there is none.
  static absl::StatusOr<std::unique_ptr<MappedFile>> Open(const std::string& path);
  // A new one, which is removed when it dies unless it has been kept.
  static absl::StatusOr<std::unique_ptr<MappedFile>> Create(const std::string& path);

  MappedFile(std::string path, int descriptor, bool is_new)
      : path_(std::move(path)), descriptor_(descriptor), is_new_(is_new) {}
  ~MappedFile();

  // For a new file: first any of these, and then Map once.
  absl::Status Append(std::string_view bytes);
  // Takes the room on the disk now, since a full disk would otherwise end the process at a write.
  absl::Status Map(uint64_t size);

  std::span<char> bytes() const { return bytes_; }

  // Syncs it, and puts it in the place of `path`.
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
