#include "common/storage/spool.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kHeldBytes = size_t{1} << 20;
constexpr size_t kCopyBytes = size_t{64} << 10;

}  // namespace

absl::Status SpooledBytes::Write(std::string_view bytes) {
  held_.Append(bytes);
  if (held_.size() < kHeldBytes) return absl::OkStatus();
  if (file_ == nullptr) {
    ASSIGN_OR_RETURN(file_, SpillFile::Create(folder_));
  }
  RETURN_IF_ERROR(file_->Append(held_.view()).status());
  in_file_ += held_.size();
  held_.Truncate(0);
  return absl::OkStatus();
}

absl::StatusOr<size_t> SpooledBytes::Read(char* out, size_t size) {
  if (read_ < in_file_) {
    size = std::min<uint64_t>(size, in_file_ - read_);
    RETURN_IF_ERROR(file_->Read({read_, size}, out));
  } else {
    if (!rereadable_) file_ = nullptr;
    size = held_.view().copy(out, size, read_ - in_file_);
  }
  read_ += size;
  return size;
}

absl::Status CopyBytes(ByteSource& from, ByteSink& to) {
  const auto step = std::make_unique_for_overwrite<char[]>(kCopyBytes);
  while (true) {
    ASSIGN_OR_RETURN(const size_t got, from.Read(step.get(), kCopyBytes));
    if (got == 0) return absl::OkStatus();
    RETURN_IF_ERROR(to.Write({step.get(), got}));
  }
}

absl::StatusOr<std::unique_ptr<ByteSource>> Spool(ByteSource& source, const std::string& folder) {
  auto spooled = std::make_unique<SpooledBytes>(folder);
  RETURN_IF_ERROR(CopyBytes(source, *spooled));
  return spooled;
}

}  // namespace diplo
