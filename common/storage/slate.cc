#include "common/storage/slate.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cerrno>
#include <cstring>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kSectorBytes = 512;

absl::Status SlateError(std::string_view action, const std::string& path) {
  return {
      errno == ENOSPC || errno == EDQUOT ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
      fmt::format("cannot {} {}: {}", action, path, std::strerror(errno))};
}

std::string ChecksumLine(std::string_view text) {
  return fmt::format("{:016x}\n", XXH64(text.data(), text.size(), 0));
}

}  // namespace

absl::StatusOr<std::optional<std::string>> Slate::Read(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0 && errno == ENOENT) return std::nullopt;
  if (descriptor < 0) return SlateError("open", path);
  const Slate closer(path, descriptor);
  char sector[kSectorBytes + 1] = {};
  if (read(descriptor, sector, kSectorBytes) < 0) return SlateError("read", path);
  const std::string_view text(sector + kSectorBytes - kMostBytes);
  if (text.empty() || !std::string_view(sector).starts_with(ChecksumLine(text))) return std::nullopt;
  return std::string(text);
}

absl::StatusOr<std::unique_ptr<Slate>> Slate::Open(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  if (descriptor < 0) return SlateError("open", path);
  auto slate = std::make_unique<Slate>(path, descriptor);
  const off_t size = lseek(descriptor, 0, SEEK_END);
  if (size < 0) return SlateError("read", path);
  if (size == 0) RETURN_IF_ERROR(slate->Write(""));
  return slate;
}

Slate::~Slate() { close(descriptor_); }

absl::Status Slate::Write(std::string_view text) {
  if (text.size() > kMostBytes) return absl::InternalError(fmt::format("too much text for {}", path_));
  std::string sector = ChecksumLine(text).append(text);
  sector.resize(kSectorBytes);
  errno = ENOSPC;  // A write that is cut short sets none.
  return pwrite(descriptor_, sector.data(), sector.size(), 0) == std::ssize(sector)
             ? absl::OkStatus()
             : SlateError("write", path_);
}

absl::Status Slate::Sync() const {
  return fdatasync(descriptor_) == 0 ? absl::OkStatus() : SlateError("sync", path_);
}

}  // namespace diplo
