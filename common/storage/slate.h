// A short text in a file of one sector, which is overwritten in place.
//
//   | checksum: 16 hexadecimal digits | line end | text | zeros up to 512 bytes |
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo {

// A write costs one system call, and needs no free room on the disk. Not thread-safe, except for Sync.
class Slate {
 public:
  static constexpr size_t kMostBytes = 512 - 17;

  // Absent if the file is missing, blank or damaged.
  static absl::StatusOr<std::optional<std::string>> Read(const std::string& path);

  // Creates a blank file if there is none.
  static absl::StatusOr<std::unique_ptr<Slate>> Open(const std::string& path);

  Slate(std::string path, int descriptor) : path_(std::move(path)), descriptor_(descriptor) {}
  ~Slate();
  Slate(const Slate&) = delete;
  Slate& operator=(const Slate&) = delete;

  // The text outlives this process at once. It outlives a power cut only after Sync; until then the file may
  // come back with an earlier text.
  absl::Status Write(std::string_view text);
  absl::Status Sync() const;

 private:
  const std::string path_;
  const int descriptor_;
};

}  // namespace diplo
