#include "master/paths/mapped_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "common/base/status_macros.h"
#include "common/storage/folder_lock.h"

namespace diplo::paths {

absl::Status MappedFile::Failure(int error) const {
  return {error == ENOSPC ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
          fmt::format("cannot use {}: {}", path_, std::generic_category().message(error))};
}

absl::StatusOr<std::unique_ptr<MappedFile>> MappedFile::Open(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = errno;
  if (descriptor < 0 && error == ENOENT) return nullptr;
  auto file = std::make_unique<MappedFile>(path, descriptor, false);
  struct stat status{};
  if (descriptor < 0 || fstat(descriptor, &status) != 0) return file->Failure(descriptor < 0 ? error : errno);
  RETURN_IF_ERROR(file->MapAll(status.st_size, PROT_READ));
  return file;
}

absl::StatusOr<std::unique_ptr<MappedFile>> MappedFile::Create(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
  const int error = errno;
  auto file = std::make_unique<MappedFile>(path, descriptor, descriptor >= 0);
  if (descriptor < 0) return file->Failure(error);
  return file;
}

MappedFile::~MappedFile() {
  if (!bytes_.empty()) munmap(bytes_.data(), bytes_.size());
  if (descriptor_ >= 0) close(descriptor_);
  if (is_new_) unlink(path_.c_str());
}

absl::Status MappedFile::Append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return Failure(errno);
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return absl::OkStatus();
}

absl::Status MappedFile::Map(uint64_t size) {
  if (const int error = size > 0 ? posix_fallocate(descriptor_, 0, static_cast<off_t>(size)) : 0; error != 0)
    return Failure(error);
  return MapAll(size, PROT_READ | PROT_WRITE);
}

absl::Status MappedFile::MapAll(uint64_t size, int protection) {
  if (size == 0) return absl::OkStatus();
  void* const start = mmap(nullptr, size, protection, MAP_SHARED, descriptor_, 0);
  if (start == MAP_FAILED) return Failure(errno);
  bytes_ = {static_cast<char*>(start), size};
  return absl::OkStatus();
}

absl::Status MappedFile::KeepAs(const std::string& path) {
  if (fsync(descriptor_) != 0 || rename(path_.c_str(), path.c_str()) != 0) return Failure(errno);
  is_new_ = false;
  return SyncFolder(std::filesystem::path(path).parent_path());
}

}  // namespace diplo::paths
