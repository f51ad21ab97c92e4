#include "common/exec/spilled_rows.h"

#include "common/model/key_codec.h"

namespace diplo {
namespace {

bool VisitTable(const Table& table, BatchVisitor visit) {
  KeyColumns columns(table.columns.size());
  for (size_t at = 0; at < table.rows; at += kBatchRows) {
    for (size_t i = 0; i < columns.size(); ++i) columns[i] = &table.columns[i][at];
    if (!visit({std::min(kBatchRows, table.rows - at), columns.data()})) return false;
  }
  return true;
}

}  // namespace

bool SpilledRows::Append(const Batch& batch, std::string_view note) {
  if (batch.size == 0) return true;
  SpillFile* const file = context_->spill_file();
  if (file == nullptr) return false;
  std::string bytes;
  PutVarint(bytes, batch.size);
  for (size_t i = 0; i < width_; ++i) PackKeys({batch.columns[i], batch.size}, bytes);
  const absl::StatusOr<SpillFile::Piece> piece = file->Append(bytes.append(note));
  if (!piece.ok()) return context_->Fail(piece.status());
  pages_.push_back(*piece);
  rows_ += batch.size;
  return context_->Alive();
}

bool SpilledRows::Append(const Table& table) {
  return VisitTable(table, [&](const Batch& batch) { return Append(batch); });
}

bool SpilledRows::Read(size_t number, RowPage& page) const {
  std::string bytes;
  if (!context_->Alive() || !context_->Check(context_->spill_file()->Read(pages_[number], bytes)))
    return false;
  ByteReader reader(bytes);
  page.size = reader.Count(kBatchRows);
  for (size_t i = 0; i < width_; ++i) UnpackKeys(reader, {page.column(i), page.size});
  page.note = reader.rest();
  return (reader.ok() && page.size > 0) || context_->Fail(absl::DataLossError("a scratch file is damaged"));
}

bool SpilledRows::ForEachBatch(BatchVisitor visit) const {
  RowPage page(width_);
  for (size_t number = 0; number < pages(); ++number) {
    if (!Read(number, page) || !visit(page.batch())) return false;
  }
  return true;
}

bool Collected::ForEachBatch(BatchVisitor visit) const {
  return spilled ? spilled->ForEachBatch(visit) : VisitTable(table, visit);
}

}  // namespace diplo
