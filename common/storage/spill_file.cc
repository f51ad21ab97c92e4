#include "common/storage/spill_file.h"

#include "common/base/thread_heap.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

namespace diplo {
namespace {

absl::Status SpillError(std::string_view action, const std::string& folder) {
  const absl::StatusCode code =
      errno == ENOSPC ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal;
  return {code, fmt::format("cannot {} a scratch file in {}: {}", action, folder, std::strerror(errno))};
}

}  // namespace

absl::StatusOr<std::unique_ptr<SpillFile>> SpillFile::Create(const std::string& folder) {
  std::string path = folder + "/spill-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) return SpillError("create", folder);
  unlink(path.c_str());
  return std::make_unique<SpillFile>(descriptor, folder);
}

SpillFile::~SpillFile() { close(descriptor_); }

absl::StatusOr<SpillFile::Piece> SpillFile::Append(std::string_view bytes) {
  NoteHeapUse(bytes.size());
  const Piece piece{size_.fetch_add(bytes.size()), bytes.size()};
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = pwrite(descriptor_, bytes.data() + done, bytes.size() - done,
                                 static_cast<off_t>(piece.offset + done));
    if (count < 0 && errno != EINTR) return SpillError("write", folder_);
    if (count > 0) done += count;
  }
  return piece;
}

absl::Status SpillFile::Read(Piece piece, void* destination) const {
  for (size_t done = 0; done < piece.size;) {
    const ssize_t count = pread(descriptor_, static_cast<char*>(destination) + done, piece.size - done,
                                static_cast<off_t>(piece.offset + done));
    if (count == 0) errno = EIO;
    if (count <= 0 && errno != EINTR) return SpillError("read", folder_);
    if (count > 0) done += count;
  }
  return absl::OkStatus();
}

}  // namespace diplo
