// Encodes the edges of one predicate as the column of a block, or as pages of a list.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "worker/bases/page_writer.h"
#include "worker/store/column.h"
#include "worker/store/directory.h"

namespace diplo {

// Takes entries in order, and holds about one chunk of them at most. Errors go to the PageWriter.
class ColumnWriter {
 public:
  explicit ColumnWriter(PageWriter& pages) : pages_(pages) {}

  // Starts anew, and forgets whatever was not closed.
  void Open(Key predicate);

  void Add(Key from, Key value, Key graph) {
    if (from != row_) StartRow(from);
    ++counts_.back();
    values_.push_back(value);
    graphs_.push_back(graph);
    if (values_.size() > most_held_) WritePieces(/*all=*/false);
  }
  // Entries of a stored chunk that all belong to one row.
  void Add(Key from, const Chunk& chunk, uint32_t begin, uint32_t end);

  // Whether a stored piece that spans so many rows may come next as it is. If not, add its entries.
  bool CanKeep(const Piece& piece, Key from, uint32_t rows) const;
  // After Keep, call CountKept for each row that has entries in the piece.
  void Keep(const Piece& piece);
  void CountKept(Key from, uint32_t entries);

  // While this is set, a full list page is cut in half, which leaves room for later inserts into both halves.
  void set_halving(bool halving) { halving_ = halving; }
  bool has_written() const { return !pieces_.empty() || !made_.firsts.empty(); }

  // Writes the last page of a list, or appends the column to those of its block, unless it is empty.
  void Close(std::string& block_columns);
  // The first row and the chunks of each page since Open.
  const Directory& made() const { return made_; }

 private:
  void StartRow(Key from);
  void WritePieces(bool all);
  void Encode(std::string& out);
  void WriteListPage(size_t rows);
  void Clear();

  PageWriter& pages_;
  Key predicate_ = kUnbound;
  bool halving_ = false;
  Directory made_;

  // The open page.
  Key row_ = kUnbound;
  std::vector<Key> rows_;
  std::vector<uint64_t> counts_;
  std::vector<Piece> pieces_;
  uint64_t in_pieces_ = 0;
  // Its entries that are not yet in a piece.
  std::vector<Key> values_;
  std::vector<Key> graphs_;
  size_t most_held_ = kChunkEntries;
};

}  // namespace diplo
