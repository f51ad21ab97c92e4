// The parts of a multipart body (RFC 2046), read once from start to end.
#pragma once

#include <optional>
#include <string>

#include "common/io/byte_stream.h"

namespace diplo {

// As a ByteSource, it gives the content of the current part. A body without its last boundary is an error.
class MultipartReader final : public ByteSource {
 public:
  struct Part {
    std::string content_type;
    std::string file_name;
  };

  MultipartReader(std::unique_ptr<ByteSource> body, std::string_view boundary);

  // Moves to the next part. Gives nothing after the last.
  absl::StatusOr<std::optional<Part>> Next();

  absl::StatusOr<size_t> Read(char* out, size_t size) override;

 private:
  std::string_view unread() const { return std::string_view(buffer_).substr(taken_); }
  absl::Status Fill();
  absl::StatusOr<std::string> ReadLine();

  const std::unique_ptr<ByteSource> body_;
  const std::string delimiter_;
  std::string buffer_ = "\r\n";  // So that a boundary on the first line looks like any other.
  size_t taken_ = 0;             // How much of `buffer_` has been consumed.
  size_t content_ = 0;           // The unread bytes that are known to lie before the next delimiter.
};

}  // namespace diplo
