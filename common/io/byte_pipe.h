// Hands bytes from any number of threads to one reader.
#pragma once

#include <optional>
#include <string>

#include "common/base/mutex.h"
#include "common/io/byte_stream.h"

namespace diplo {

// Each write arrives whole, and waits until the reader has taken the one before.
class BytePipe final : public ByteSource, public ByteSink {
 public:
  absl::Status Write(std::string_view bytes) override;
  absl::StatusOr<size_t> Read(char* out, size_t size) override;

  // Close with OK after the last write: the reader then gets the remaining bytes, and the end. Close with an
  // error at any time: both Read and Write then return it. Only the first call counts.
  void Close(absl::Status status);

 private:
  Mutex mutex_;
  Condition changed_;
  std::string waiting_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> closed_ ABSL_GUARDED_BY(mutex_);
  std::string taken_;      // The reader's own.
  StringSource rest_{{}};  // Of `taken_`.
};

}  // namespace diplo
