#include "common/io/byte_stream.h"

#include "common/base/status_macros.h"

namespace diplo {

absl::StatusOr<bool> FillBuffer(ByteSource& source, size_t size, ByteBuffer& buffer) {
  while (buffer.size() < size) {
    const size_t wanted = size - buffer.size();
    ASSIGN_OR_RETURN(const size_t got, source.Read(buffer.Room(wanted), wanted));
    if (got == 0) return false;
    buffer.Extend(got);
  }
  return true;
}

absl::StatusOr<std::string> ReadToEnd(ByteSource& source) {
  ByteBuffer buffer;
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(more, FillBuffer(source, 2 * buffer.size() + 4096, buffer));
  }
  return std::string(buffer.view());
}

absl::StatusOr<size_t> StringSource::Read(char* out, size_t size) {
  const size_t copied = rest_.copy(out, size);
  rest_.remove_prefix(copied);
  return copied;
}

absl::StatusOr<std::string_view> PeekSource::Peek(size_t size) {
  RETURN_IF_ERROR(FillBuffer(*source_, taken_ + size, ahead_).status());
  return ahead_.view().substr(taken_);
}

absl::StatusOr<size_t> PeekSource::Read(char* out, size_t size) {
  if (taken_ == ahead_.size()) return source_->Read(out, size);
  const size_t copied = ahead_.view().copy(out, size, taken_);
  taken_ += copied;
  return copied;
}

}  // namespace diplo
