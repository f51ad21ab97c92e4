#include "master/backup/frames.h"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"

namespace diplo {
namespace {

constexpr size_t kNumberBytes = 8;
constexpr uint64_t kMaxFrameBytes = uint64_t{1} << 31;
constexpr uint64_t kMostDeflated = 1032;  // zlib cannot give more bytes for one.
constexpr size_t kStepBytes = size_t{256} << 10;

const Bytef* Bytes(std::string_view text) { return reinterpret_cast<const Bytef*>(text.data()); }

uint64_t Extend(uint64_t checksum, std::string_view bytes) {
  return crc32_z(checksum, Bytes(bytes), bytes.size());
}

}  // namespace

absl::StatusOr<Frame> PackFrame(FrameKind kind, std::string_view plain) {
  uLongf size = compressBound(plain.size());
  if (size > kMaxFrameBytes) return absl::ResourceExhaustedError("a term is too long for a backup");
  Frame frame{kind, plain.size(), std::string(size, '\0')};
  if (compress2(reinterpret_cast<Bytef*>(frame.packed.data()), &size, Bytes(plain), plain.size(),
                Z_BEST_SPEED) != Z_OK) {
    return absl::ResourceExhaustedError("there is no memory to compress the backup");
  }
  frame.packed.resize(size);
  return frame;
}

absl::Status FrameWriter::Write(const Frame& frame) {
  const MutexLock lock(mutex_);
  if (!std::exchange(started_, true)) {
    std::string start(kBackupMagic);
    PutBigEndian(start, kBackupFormat);
    RETURN_IF_ERROR(Seal(start));
  }
  std::string head;
  PutBigEndian(head, static_cast<uint64_t>(frame.kind));
  PutBigEndian(head, frame.plain_size);
  PutBigEndian(head, frame.packed.size());
  RETURN_IF_ERROR(Seal(head));
  return Seal(frame.packed);
}

absl::Status FrameWriter::Seal(std::string_view bytes) {
  checksum_ = Extend(checksum_, bytes);
  std::string sealed(bytes);
  PutBigEndian(sealed, checksum_);
  return out_.Write(sealed);
}

absl::Status FrameReader::Start() {
  ASSIGN_OR_RETURN(const std::string magic, Take(kBackupMagic.size()));
  if (magic != kBackupMagic) {
    return absl::InvalidArgumentError(
        fmt::format("{} is not a Diplo backup, or its start is damaged; RDF is loaded with dipload", name_));
  }
  checksum_ = Extend(checksum_, magic);
  ASSIGN_OR_RETURN(const std::string format, Unseal(kNumberBytes));
  if (GetBigEndian(format) == kBackupFormat) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("{} has backup format {}, and this Diplo reads format {}; use a newer Diplo", name_,
                  GetBigEndian(format), kBackupFormat));
}

absl::StatusOr<Frame> FrameReader::Next() {
  ASSIGN_OR_RETURN(const std::string head, Unseal(3 * kNumberBytes));
  const auto number = [&](size_t at) {
    return GetBigEndian(std::string_view(head).substr(at * kNumberBytes));
  };
  if (number(0) == 0 || number(0) > static_cast<uint64_t>(FrameKind::kValues) || number(1) > kMaxFrameBytes ||
      number(2) > kMaxFrameBytes || number(1) > number(2) * kMostDeflated) {
    return Damaged("a frame has an unknown kind or size");
  }
  Frame frame{static_cast<FrameKind>(number(0)), number(1)};
  ASSIGN_OR_RETURN(frame.packed, Unseal(number(2)));
  if (frame.kind != FrameKind::kEnd) return frame;
  ASSIGN_OR_RETURN(const std::string rest, Take(1));
  if (!rest.empty()) return Damaged("there are bytes after its end");
  return frame;
}

absl::StatusOr<std::string> FrameReader::Unpack(const Frame& frame) const {
  std::string plain(frame.plain_size, '\0');
  uLongf size = plain.size();
  const int code =
      uncompress(reinterpret_cast<Bytef*>(plain.data()), &size, Bytes(frame.packed), frame.packed.size());
  if (code != Z_OK || size != plain.size()) return Damaged("a frame cannot be unpacked");
  return plain;
}

absl::Status FrameReader::Damaged(std::string_view cause) const {
  return absl::InvalidArgumentError(fmt::format("{} is damaged: {}", name_, cause));
}

// Gives fewer bytes only at the end. Room grows with the bytes that come, and not with what a head promises.
absl::StatusOr<std::string> FrameReader::Take(size_t size) {
  std::string bytes;
  size_t filled = 0;
  for (size_t got = 1; got > 0 && filled < size; filled += got) {
    if (filled == bytes.size()) bytes.resize(std::min(size, 2 * filled + kStepBytes));
    ASSIGN_OR_RETURN(got, in_.Read(bytes.data() + filled, bytes.size() - filled));
  }
  bytes.resize(filled);
  offset_ += filled;
  return bytes;
}

absl::StatusOr<std::string> FrameReader::Unseal(size_t size) {
  ASSIGN_OR_RETURN(std::string bytes, Take(size + kNumberBytes));
  if (bytes.size() < size + kNumberBytes) {
    return absl::InvalidArgumentError(fmt::format("{} is cut short after {} bytes", name_, offset_));
  }
  const uint64_t stored = GetBigEndian(std::string_view(bytes).substr(size));
  bytes.resize(size);
  checksum_ = Extend(checksum_, bytes);
  if (stored != checksum_) return Damaged(fmt::format("the checksum before byte {} is wrong", offset_));
  return bytes;
}

}  // namespace diplo
