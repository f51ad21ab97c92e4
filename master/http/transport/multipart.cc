#include "master/http/transport/multipart.h"

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "master/http/transport/media_types.h"
#include "master/http/transport/parameters.h"

namespace diplo {
namespace {

constexpr size_t kStepBytes = size_t{64} << 10;

}  // namespace

MultipartReader::MultipartReader(std::unique_ptr<ByteSource> body, std::string_view boundary)
    : body_(std::move(body)), delimiter_(std::string("\r\n--").append(boundary)) {}

absl::Status MultipartReader::Fill() {
  buffer_.erase(0, std::exchange(taken_, 0));
  const size_t before = buffer_.size();
  buffer_.resize(before + kStepBytes);
  ASSIGN_OR_RETURN(const size_t got, body_->Read(buffer_.data() + before, kStepBytes));
  buffer_.resize(before + got);
  return got > 0 ? absl::OkStatus()
                 : absl::InvalidArgumentError("the multipart body ends before its last boundary");
}

absl::StatusOr<size_t> MultipartReader::Read(char* out, size_t size) {
  while (content_ == 0 && !unread().starts_with(delimiter_)) {
    const size_t certain = unread().size() - std::min(unread().size(), delimiter_.size() - 1);
    content_ = std::min(unread().find(delimiter_), certain);
    if (content_ == 0) RETURN_IF_ERROR(Fill());
  }
  size = unread().copy(out, std::min(size, content_));
  taken_ += size;
  content_ -= size;
  return size;
}

absl::StatusOr<std::string> MultipartReader::ReadLine() {
  while (unread().find("\r\n") == std::string_view::npos) {
    if (unread().size() > kStepBytes) return absl::InvalidArgumentError("a header of a part is too long");
    RETURN_IF_ERROR(Fill());
  }
  std::string line(unread().substr(0, unread().find("\r\n")));
  taken_ += line.size() + 2;
  return line;
}

absl::StatusOr<std::optional<MultipartReader::Part>> MultipartReader::Next() {
  char dropped[1024];
  for (size_t got = 1; got > 0;) {
    ASSIGN_OR_RETURN(got, Read(dropped, sizeof(dropped)));
  }
  while (unread().size() < delimiter_.size() + 2) RETURN_IF_ERROR(Fill());
  if (unread().substr(delimiter_.size()).starts_with("--")) return std::nullopt;
  taken_ += delimiter_.size();
  RETURN_IF_ERROR(ReadLine().status());
  Part part;
  while (true) {
    ASSIGN_OR_RETURN(const std::string line, ReadLine());
    if (line.empty()) return part;
    std::string_view value = line;
    const std::string name = absl::AsciiStrToLower(std::string(TakeUntil(value, ':')));
    if (name == "content-type") part.content_type = value;
    if (name == "content-disposition") part.file_name = HeaderParameter(value, "filename");
  }
}

}  // namespace diplo
