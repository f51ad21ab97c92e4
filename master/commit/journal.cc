#include "master/commit/journal.h"

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"

namespace diplo {
namespace {

constexpr size_t kHeldBytes = size_t{256} << 10;

absl::Status VisitPacked(std::string_view bytes, bool insert, Journal::Visitor visit) {
  std::vector<Edge> edges;
  if (!UnpackEdges(bytes, edges)) return absl::DataLossError("a scratch file of the write is damaged");
  return visit(edges, insert);
}

absl::Status VisitMixed(std::string_view bytes, Journal::Visitor visit) {
  for (ByteReader reader(bytes); !reader.rest().empty();) {
    const bool insert = reader.Varint() != 0;
    RETURN_IF_ERROR(VisitPacked(reader.Sized(), insert, visit));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Journal::Add(std::span<const Edge> edges, bool insert) {
  if (edges.empty()) return absl::OkStatus();
  std::string packed;
  PackEdges(edges, packed);
  PutVarint(last_, insert ? 1 : 0);
  PutSized(packed, last_);
  size_ += edges.size();
  return last_.size() < kHeldBytes ? absl::OkStatus() : Spill();
}

absl::Status Journal::Spill() {
  if (last_.empty()) return absl::OkStatus();
  if (file_ == nullptr) {
    ASSIGN_OR_RETURN(file_, SpillFile::Create(folder_));
  }
  ASSIGN_OR_RETURN(const SpillFile::Piece piece, file_->Append(last_));
  steps_.push_back({file_, piece, Kind::kMixed});
  last_.clear();
  return absl::OkStatus();
}

absl::Status Journal::AddPieces(const std::shared_ptr<const SpillFile>& file,
                                std::span<const SpillFile::Piece> pieces, uint64_t edges, bool insert) {
  RETURN_IF_ERROR(Spill());
  for (const SpillFile::Piece piece : pieces)
    steps_.push_back({file, piece, insert ? Kind::kInserts : Kind::kDeletes});
  size_ += edges;
  return absl::OkStatus();
}

absl::Status Journal::Append(const Journal& later) {
  if (!later.steps_.empty()) RETURN_IF_ERROR(Spill());
  steps_.insert(steps_.end(), later.steps_.begin(), later.steps_.end());
  last_ += later.last_;
  size_ += later.size_;
  return absl::OkStatus();
}

absl::Status Journal::Replay(Visitor visit) const {
  std::string bytes;
  for (const Step& step : steps_) {
    RETURN_IF_ERROR(step.file->Read(step.piece, bytes));
    RETURN_IF_ERROR(step.kind == Kind::kMixed ? VisitMixed(bytes, visit)
                                              : VisitPacked(bytes, step.kind == Kind::kInserts, visit));
  }
  return VisitMixed(last_, visit);
}

}  // namespace diplo
