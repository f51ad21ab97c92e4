#include "common/io/file_stream.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "common/base/status_macros.h"
#include "common/io/text_decoder.h"

namespace diplo {
namespace {

absl::Status LastError(std::string_view action, const std::string& name) {
  const int code = errno;
  return {code == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kFailedPrecondition,
          fmt::format("cannot {} {}: {}", action, name, std::generic_category().message(code))};
}

class File final : public ByteSource, public FileSink {
 public:
  File(int descriptor, std::string name, std::atomic<uint64_t>* bytes_read)
      : descriptor_(descriptor), name_(std::move(name)), bytes_read_(bytes_read) {}
  ~File() override {
    if (descriptor_ >= 0) close(descriptor_);
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    while (!ended_) {
      const ssize_t got = read(descriptor_, out, size);
      if (got < 0 && errno == EINTR) continue;
      if (got < 0) return LastError("read", name_);
      ended_ = got == 0;
      if (bytes_read_ != nullptr) *bytes_read_ += got;
      return got;
    }
    return 0;
  }

  absl::Status Write(std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return LastError("write to", name_);
      if (written > 0) bytes.remove_prefix(written);
    }
    return absl::OkStatus();
  }

  absl::Status Close() override {
    return close(std::exchange(descriptor_, -1)) == 0 ? absl::OkStatus() : LastError("write to", name_);
  }

 private:
  int descriptor_;
  const std::string name_;
  std::atomic<uint64_t>* const bytes_read_;
  bool ended_ = false;  // A terminal would wait for more after its end-of-file key.
};

}  // namespace

std::string SourceName(const std::string& path) { return path == "-" ? "standard input" : path; }

absl::StatusOr<std::unique_ptr<ByteSource>> OpenFile(const std::string& path,
                                                     std::atomic<uint64_t>* bytes_read) {
  const int descriptor = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return LastError("read", SourceName(path));
  posix_fadvise(descriptor, 0, 0, POSIX_FADV_SEQUENTIAL);
  return std::make_unique<File>(descriptor, SourceName(path), bytes_read);
}

absl::StatusOr<std::string> ReadTextFile(const std::string& path) {
  ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> file, OpenFile(path));
  return ReadText(std::move(file), SourceName(path));
}

absl::StatusOr<std::unique_ptr<FileSink>> CreateFile(const std::string& path) {
  const std::string name = path == "-" ? "standard output" : path;
  const int descriptor =
      path == "-" ? dup(STDOUT_FILENO) : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return LastError("write to", name);
  return std::make_unique<File>(descriptor, name, nullptr);
}

}  // namespace diplo
