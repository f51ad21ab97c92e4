// The container of a backup: compressed frames under a running checksum.
//
//   file  = sealed("Diplo backup\n", format)  frame...
//   frame = sealed(kind, plain size, packed size)  sealed(the bytes, packed by zlib)
//
// sealed(x) is x and then the CRC-32 of all that was sealed up to there, so a frame that is lost, repeated
// or moved fails like a damaged one. Numbers take 8 bytes, big-endian.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/mutex.h"
#include "common/io/byte_stream.h"

namespace diplo {

// These reach the disk.
inline constexpr std::string_view kBackupMagic = "Diplo backup\n";
inline constexpr uint64_t kBackupFormat = 1;
enum class FrameKind : uint8_t { kGraphs = 1, kQuads = 2, kEnd = 3, kSearchIsOn = 4, kValues = 5 };

struct Frame {
  FrameKind kind = FrameKind::kEnd;
  uint64_t plain_size = 0;
  std::string packed;
};

absl::StatusOr<Frame> PackFrame(FrameKind kind, std::string_view plain);

// Thread-safe. Writes nothing before the first frame.
class FrameWriter {
 public:
  explicit FrameWriter(ByteSink& out) : out_(out) {}

  absl::Status Write(const Frame& frame);

 private:
  absl::Status Seal(std::string_view bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  ByteSink& out_ ABSL_GUARDED_BY(mutex_);
  bool started_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t checksum_ ABSL_GUARDED_BY(mutex_) = 0;
};

// Errors are InvalidArgument, and their messages give `name`.
class FrameReader {
 public:
  FrameReader(ByteSource& in, std::string name) : in_(in), name_(std::move(name)) {}

  // Refuses a file that is no backup, or has a newer format.
  absl::Status Start();

  // Fails if any byte follows a frame of kind kEnd.
  absl::StatusOr<Frame> Next();

  // These two are thread-safe, so that frames can be unpacked side by side.
  absl::StatusOr<std::string> Unpack(const Frame& frame) const;
  absl::Status Damaged(std::string_view cause) const;

 private:
  absl::StatusOr<std::string> Take(size_t size);
  absl::StatusOr<std::string> Unseal(size_t size);

  ByteSource& in_;
  const std::string name_;
  uint64_t offset_ = 0;
  uint64_t checksum_ = 0;
};

}  // namespace diplo
