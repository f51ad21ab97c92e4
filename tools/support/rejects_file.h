// Where a lenient load puts the statements that it skips.
#pragma once

#include <memory>
#include <string>

#include "common/io/file_stream.h"
#include "common/rdf/read/reader.h"

namespace diplo {

// Each statement follows a comment with its file, line and cause. The file is created only when the first
// statement is added.
class RejectsFile {
 public:
  // If `path` is empty, takes a name in the working directory that is not in use.
  explicit RejectsFile(std::string path) : path_(std::move(path)) {}

  absl::Status Add(const Reject& reject);
  // Call it after the last Add.
  absl::Status Close() { return file_ ? file_->Close() : absl::OkStatus(); }

  uint64_t count() const { return count_; }
  const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::unique_ptr<FileSink> file_;
  uint64_t count_ = 0;
};

}  // namespace diplo
