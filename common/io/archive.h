// Compressed files and archives, recognized by their first bytes. One that is damaged, is cut short or has
// bytes left over is an error, and so is one that unpacks to far more than data ever does.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/io/byte_stream.h"

namespace diplo {

class ExpansionBudget;

// What one file may still unpack to, in all its layers and entries together.
using UnpackBudget = std::shared_ptr<ExpansionBudget>;

// Undoes gzip, bzip2, xz and zstd; other bytes pass as they are. `name` is for messages.
absl::StatusOr<std::unique_ptr<PeekSource>> Decompress(std::unique_ptr<ByteSource> bytes,
                                                       const std::string& name);
// For a file, pass a null `budget`, which the call sets. For an entry of an archive, pass the archive's.
absl::StatusOr<std::unique_ptr<PeekSource>> Decompress(std::unique_ptr<ByteSource> bytes,
                                                       const std::string& name, UnpackBudget& budget);

// A zip or tar file, read once from start to end.
class Archive {
 public:
  struct Entry {
    std::string path;
    std::unique_ptr<ByteSource> bytes;  // Can be read until the next call of Next. Null for a link.
  };

  static absl::StatusOr<bool> IsArchive(PeekSource& bytes);
  // `bytes` and `budget` come from Decompress.
  static absl::StatusOr<std::unique_ptr<Archive>> Open(std::unique_ptr<PeekSource> bytes,
                                                       const std::string& name, UnpackBudget budget);

  virtual ~Archive() = default;

  // The next regular file or link, or nothing at the end.
  virtual absl::StatusOr<std::optional<Entry>> Next() = 0;
};

}  // namespace diplo
