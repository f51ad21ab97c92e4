// Files as sources and sinks of bytes. Errors name the file.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "common/io/byte_stream.h"

namespace diplo {

// "-" is standard input. If `bytes_read` is given, it grows with each read, and must outlive the source.
absl::StatusOr<std::unique_ptr<ByteSource>> OpenFile(const std::string& path,
                                                     std::atomic<uint64_t>* bytes_read = nullptr);

// A whole file through ReadText.
absl::StatusOr<std::string> ReadTextFile(const std::string& path);

class FileSink : public ByteSink {
 public:
  // Follows the last write. A network file system may report only here that a write has failed.
  virtual absl::Status Close() = 0;
};

// Not buffered. "-" is standard output; another file is created or emptied.
absl::StatusOr<std::unique_ptr<FileSink>> CreateFile(const std::string& path);

// The path, or what "-" stands for.
std::string SourceName(const std::string& path);

}  // namespace diplo
