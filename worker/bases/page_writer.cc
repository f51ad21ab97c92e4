#include "worker/bases/page_writer.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {

absl::Status StagedFiles::Put(char table, std::string_view key, std::string_view value) {
  std::unique_ptr<BulkWriter>& writer = writers_[table];
  if (writer == nullptr) writer = store_.NewBulkWriter();
  return writer->Put(key, value);
}

absl::Status StagedFiles::Ingest() {
  std::vector<BulkWriter*> writers;
  for (const auto& [table, writer] : writers_) writers.push_back(writer.get());
  return store_.Ingest(writers);
}

void PageWriter::Put(const PageName& name, std::string_view bytes) {
  if (!status_.ok()) return;
  if (version_ == 0) {
    status_ = files_.Put(name.table, PlainKey(generation_, name), bytes);
    return;
  }
  changes_.push_back({name, version_, serial_, static_cast<uint32_t>(bytes.size())});
  status_ = files_.Put(kVersionTable, VersionKey(generation_, version_, serial_++), bytes);
}

void PageWriter::PutPiece(std::string_view bytes, Piece& piece) {
  piece.version = version_;
  piece.serial = version_ == 0 ? serial_++ : serial_;
  Put({tables_.piece, piece.version, piece.serial}, bytes);
}

void PageWriter::Remove(const PageName& name, size_t bytes) {
  changes_.push_back({.name = name, .plain_bytes = static_cast<uint32_t>(std::max<size_t>(bytes, 1))});
}

absl::Status PageWriter::Finish(const Manifest& source, BaseHeader& header) {
  RETURN_IF_ERROR(status_);
  header.version = version_;
  header.manifest = version_ == 0 ? Manifest() : source.With(std::move(changes_));
  const std::string bytes = header.Encode();
  header.bytes = bytes.size();
  // A plain header shares the file of the directories, which come just before it.
  return files_.Put(version_ == 0 ? tables_.directory : kVersionTable, header.StoreKey(generation_), bytes);
}

}  // namespace diplo
