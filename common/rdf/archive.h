// Compressed files and archives, recognized by their first bytes. One that is damaged or cut short is an
// error.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/rdf/byte_stream.h"

namespace diplo {

// Undoes gzip, bzip2, xz and zstd; other bytes pass as they are. `name` is for messages.
absl::StatusOr<std::unique_ptr<PeekSource>> Decompress(std::unique_ptr<ByteSource> bytes,
                                                       const std::string& name);

// A zip or tar file, read once from start to end.
class Archive {
 public:
  struct Entry {
    std::string path;
    std::unique_ptr<ByteSource> bytes;  // Can be read until the next call of Next.
  };

  static absl::StatusOr<bool> IsArchive(PeekSource& bytes);
  static absl::StatusOr<std::unique_ptr<Archive>> Open(std::unique_ptr<PeekSource> bytes,
                                                       const std::string& name);

  virtual ~Archive() = default;

  // The next regular file, or nothing at the end.
  virtual absl::StatusOr<std::optional<Entry>> Next() = 0;
};

}  // namespace diplo
