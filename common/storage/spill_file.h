// Scratch space on disk.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace diplo {

// A file without a name, so that it vanishes with its process however that ends. Thread-safe.
class SpillFile {
 public:
  struct Piece {
    uint64_t offset = 0;
    uint64_t size = 0;
  };

  static absl::StatusOr<std::unique_ptr<SpillFile>> Create(const std::string& folder);

  SpillFile(int descriptor, std::string folder) : descriptor_(descriptor), folder_(std::move(folder)) {}
  ~SpillFile();
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;

  absl::StatusOr<Piece> Append(std::string_view bytes);

  // Fills `piece.size` bytes at `destination`.
  absl::Status Read(Piece piece, void* destination) const;

  // Replaces `bytes` by the piece.
  absl::Status Read(Piece piece, std::string& bytes) const {
    bytes.resize(piece.size);
    return Read(piece, bytes.data());
  }

 private:
  const int descriptor_;
  const std::string folder_;
  std::atomic<uint64_t> size_{0};
};

}  // namespace diplo
