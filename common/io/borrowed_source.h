// Lends a source to code that wants to own one.
#pragma once

#include "common/io/byte_stream.h"

namespace diplo {

// `source` must outlive it.
class BorrowedSource final : public ByteSource {
 public:
  explicit BorrowedSource(ByteSource& source) : source_(source) {}
  absl::StatusOr<size_t> Read(char* out, size_t size) override { return source_.Read(out, size); }

 private:
  ByteSource& source_;
};

}  // namespace diplo
