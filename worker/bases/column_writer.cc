#include "worker/bases/column_writer.h"

#include <limits>
#include <numeric>

namespace diplo {
namespace {

// A piece has from a quarter of this to twice as many entries. An edit costs one piece, a read one Get for
// each.
constexpr size_t kPieceEntries = 2048;
constexpr size_t kSmallPiece = kPieceEntries / 4;

// Once a block has this many bytes, all but its smallest further columns overflow.
constexpr size_t kFullBlockBytes = size_t{1} << 20;
constexpr size_t kSmallColumn = 64;

template <typename T>
void EraseFirst(std::vector<T>& items, size_t count) {
  items.erase(items.begin(), items.begin() + static_cast<ptrdiff_t>(count));
}

}  // namespace

void ColumnWriter::Open(Key predicate) {
  predicate_ = predicate;
  halving_ = false;
  made_.firsts.clear();
  made_.chunks.clear();
  Clear();
}

void ColumnWriter::Clear() {
  row_ = kUnbound;
  rows_.clear();
  counts_.clear();
  pieces_.clear();
  in_pieces_ = 0;
  values_.clear();
  graphs_.clear();
  most_held_ = kChunkEntries;
}

void ColumnWriter::StartRow(Key from) {
  if (from.is_inline() && (rows_.size() == kListPageRows || in_pieces_ + values_.size() > kChunkEntries))
    WriteListPage(halving_ && pieces_.empty() ? rows_.size() / 2 : rows_.size());
  rows_.push_back(row_ = from);
  counts_.push_back(0);
}

void ColumnWriter::Add(Key from, const Chunk& chunk, uint32_t begin, uint32_t end) {
  if (end - begin == 1) return Add(from, chunk.values[begin], chunk.GraphAt(begin));
  if (from != row_) StartRow(from);
  counts_.back() += end - begin;
  values_.insert(values_.end(), chunk.values.get() + begin, chunk.values.get() + end);
  if (chunk.graphs != nullptr) {
    graphs_.insert(graphs_.end(), chunk.graphs.get() + begin, chunk.graphs.get() + end);
  } else {
    graphs_.resize(values_.size(), chunk.graph);
  }
  if (values_.size() > most_held_) WritePieces(/*all=*/false);
}

// Small pieces join their neighbours, so that a column which is edited often does not crumble.
bool ColumnWriter::CanKeep(const Piece& piece, Key from, uint32_t rows) const {
  if (piece.size < kSmallPiece || (!values_.empty() && values_.size() < kSmallPiece)) return false;
  return !from.is_inline() || rows_.size() + rows - (from == row_ ? 1 : 0) <= kListPageRows;
}

void ColumnWriter::Keep(const Piece& piece) {
  WritePieces(/*all=*/true);
  pieces_.push_back(piece);
  in_pieces_ += piece.size;
}

void ColumnWriter::CountKept(Key from, uint32_t entries) {
  if (from != row_) {
    rows_.push_back(row_ = from);
    counts_.push_back(0);
  }
  counts_.back() += entries;
}

void ColumnWriter::WritePieces(bool all) {
  most_held_ = 2 * kPieceEntries;
  std::string bytes;
  size_t at = 0;
  while (values_.size() - at > (all ? 0 : most_held_)) {
    const size_t size = values_.size() - at > most_held_ ? kPieceEntries : values_.size() - at;
    bytes.clear();
    EncodeChunk(std::span(values_).subspan(at, size), std::span(graphs_).subspan(at, size), bytes);
    pages_.PutPiece(
        bytes, pieces_.emplace_back(
                   Piece{.size = static_cast<uint32_t>(size), .value = values_[at], .graph = graphs_[at]}));
    at += size;
  }
  in_pieces_ += at;
  EraseFirst(values_, at);
  EraseFirst(graphs_, at);
}

void ColumnWriter::Encode(std::string& out) {
  if (!pieces_.empty()) WritePieces(/*all=*/true);
  if (in_pieces_ >= std::numeric_limits<uint32_t>::max() - kChunkEntries) {
    pages_.Fail(
        absl::ResourceExhaustedError("one block has 4 billion triples of one predicate; use more shards"));
  }
  if (pieces_.empty()) {
    EncodeColumn(rows_, counts_, values_, graphs_, out);
  } else {
    EncodeColumn(rows_, counts_, pieces_, out);
  }
  made_.Add(rows_[0], (in_pieces_ + kChunkEntries - 1) / kChunkEntries);
  Clear();
}

// Writes the first `rows` rows, which are all of them if there are pieces.
void ColumnWriter::WriteListPage(size_t rows) {
  const Key first = rows_[0];
  std::string bytes;
  if (rows == rows_.size()) {
    Encode(bytes);
  } else {
    const std::span<const uint64_t> counts = std::span(counts_).first(rows);
    const size_t entries = std::accumulate(counts.begin(), counts.end(), size_t{0});
    EncodeColumn(std::span(rows_).first(rows), counts, std::span(values_).first(entries),
                 std::span(graphs_).first(entries), bytes);
    made_.Add(first, 0);
    EraseFirst(rows_, rows);
    EraseFirst(counts_, rows);
    EraseFirst(values_, entries);
    EraseFirst(graphs_, entries);
  }
  pages_.Put({kListTable, predicate_.bits, first.bits}, bytes);
}

void ColumnWriter::Close(std::string& block_columns) {
  if (rows_.empty()) return;
  if (rows_[0].is_inline()) return WriteListPage(rows_.size());
  if (block_columns.size() > kFullBlockBytes && values_.size() > kSmallColumn) WritePieces(/*all=*/true);
  Encode(block_columns);
}

}  // namespace diplo
