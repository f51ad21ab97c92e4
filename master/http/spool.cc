#include "master/http/spool.h"

#include "common/storage/spill_file.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

constexpr size_t kHeldBytes = size_t{1} << 20;
constexpr size_t kStepBytes = size_t{64} << 10;

class SpooledSource final : public ByteSource {
 public:
  absl::Status Fill(ByteSource& source, const std::string& folder) {
    while (true) {
      ASSIGN_OR_RETURN(const size_t got, source.Read(held_.Room(kStepBytes), kStepBytes));
      if (got == 0) break;
      held_.Extend(got);
      if (held_.size() < kHeldBytes) continue;
      if (file_ == nullptr) {
        ASSIGN_OR_RETURN(file_, SpillFile::Create(folder));
      }
      RETURN_IF_ERROR(file_->Append(held_.view()).status());
      unread_.size += held_.size();
      held_.Truncate(0);
    }
    tail_ = StringSource(held_.view());
    return absl::OkStatus();
  }

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    if (unread_.size == 0) {
      file_ = nullptr;
      return tail_.Read(out, size);
    }
    size = std::min<uint64_t>(size, unread_.size);
    RETURN_IF_ERROR(file_->Read({unread_.offset, size}, out));
    unread_ = {unread_.offset + size, unread_.size - size};
    return size;
  }

 private:
  std::unique_ptr<SpillFile> file_;
  SpillFile::Piece unread_;
  ByteBuffer held_;
  StringSource tail_{{}};  // Of `held_`.
};

}  // namespace

absl::StatusOr<std::unique_ptr<ByteSource>> Spool(ByteSource& source, const std::string& folder) {
  auto spooled = std::make_unique<SpooledSource>();
  RETURN_IF_ERROR(spooled->Fill(source, folder));
  return spooled;
}

}  // namespace diplo
