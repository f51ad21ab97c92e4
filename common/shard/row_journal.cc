#include "common/shard/row_journal.h"

#include "common/base/status_macros.h"
#include "common/shard/wire_format.h"
#include "common/storage/bytes.h"

namespace diplo {
namespace {

constexpr size_t kPieceBytes = size_t{4} << 20;

}  // namespace

absl::Status RowJournal::Add(const Batch& batch) {
  std::string packed;
  PackBatch(batch, columns_, packed);
  PutVarint(tail_, packed.size());
  tail_ += packed;
  rows_ += batch.size;
  bytes_ += packed.size();
  if (tail_.size() < kPieceBytes) return absl::OkStatus();
  if (file_ == nullptr) {
    ASSIGN_OR_RETURN(file_, SpillFile::Create(std::string(folder_)));
  }
  ASSIGN_OR_RETURN(const SpillFile::Piece piece, file_->Append(tail_));
  pieces_.push_back(piece);
  tail_.clear();
  return absl::OkStatus();
}

void RowJournal::Clear() {
  rows_ = bytes_ = 0;
  file_ = nullptr;
  pieces_.clear();
  tail_.clear();
}

absl::Status RowJournal::ForEach(absl::FunctionRef<bool(const Batch&)> visit) const {
  const auto keys = std::make_unique_for_overwrite<Key[]>(columns_.size() * kBatchRows);
  absl::InlinedVector<const Key*, 8> columns;
  for (size_t i = 0; i < columns_.size(); ++i) columns.push_back(keys.get() + i * kBatchRows);
  std::string piece;
  for (size_t number = 0; number <= pieces_.size(); ++number) {
    if (number < pieces_.size()) RETURN_IF_ERROR(file_->Read(pieces_[number], piece));
    for (ByteReader reader(number < pieces_.size() ? piece : tail_); !reader.rest().empty();) {
      const size_t size = UnpackBatch(reader.Bytes(reader.Varint()), columns.size(), keys.get());
      if (size == 0) return absl::DataLossError("rows that were put aside on disk are damaged");
      if (!visit({size, columns.data()})) return absl::OkStatus();
    }
  }
  return absl::OkStatus();
}

}  // namespace diplo
