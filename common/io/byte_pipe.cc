#include "common/io/byte_pipe.h"

#include "common/base/status_macros.h"

namespace diplo {

absl::Status BytePipe::Write(std::string_view bytes) {
  MutexLock lock(mutex_);
  changed_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return waiting_.empty() || closed_; });
  if (closed_) return *closed_;
  waiting_ = bytes;
  changed_.notify_all();
  return absl::OkStatus();
}

absl::StatusOr<size_t> BytePipe::Read(char* out, size_t size) {
  ASSIGN_OR_RETURN(const size_t got, rest_.Read(out, size));
  if (got > 0) return got;
  MutexLock lock(mutex_);
  changed_.wait(lock,
                [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !waiting_.empty() || closed_; });
  if (closed_) RETURN_IF_ERROR(*closed_);
  taken_.swap(waiting_);
  waiting_.clear();
  changed_.notify_all();
  rest_ = StringSource(taken_);
  return rest_.Read(out, size);
}

void BytePipe::Close(absl::Status status) {
  const MutexLock lock(mutex_);
  if (!closed_) closed_ = std::move(status);
  changed_.notify_all();
}

}  // namespace diplo
