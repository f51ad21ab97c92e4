// Merges sorted edits into one stored column. Of a column that overflows, it reads and writes only the pieces
// into which edits fall.
#pragma once

#include <memory>
#include <span>

#include "worker/bases/column_writer.h"
#include "worker/store/block_source.h"

namespace diplo {

// An edge that the new base must have, or must lack.
struct MergeEdit {
  Edge edge;
  bool insert = true;
  bool streamed = false;   // For the caller: whether it comes from the stream alone, and not from the chain.
  bool effective = false;  // Set by the merge: whether the stored column said otherwise.
};

// Errors go to the PageWriter.
class ColumnMerger {
 public:
  // `source` is null if there is no column to start from.
  ColumnMerger(const BlockSource* source, PageWriter& pages) : source_(source), pages_(pages), out_(pages) {}

  // `stored` may be null. `first` is the first key of its block or list page.
  void Open(Key predicate, Key first, std::unique_ptr<Column> stored);

  // In order, also from one call to the next.
  void Add(std::span<MergeEdit> edits);

  // False if the stored column stays as it is. Otherwise as ColumnWriter::Close.
  bool Close(std::string& block_columns);
  const Directory& made() const { return out_.made(); }
  // How many entries at the start of the column have stayed the same.
  uint32_t same_entries() const { return same_entries_; }

 private:
  // Copies the stored entries below the edge, and returns whether the next one is that edge.
  bool CopyBelow(const Edge& edge);
  void CopyUpTo(uint32_t end);
  bool KeepPiece(uint32_t end);
  bool LoadPiece();
  // Calls `visit(from, begin, end)` for each row's share of the entries up to `end`, and moves past them.
  template <typename Visit>
  void Advance(uint32_t end, Visit visit);

  const BlockSource* const source_;
  PageWriter& pages_;
  ColumnWriter out_;

  Key predicate_ = kUnbound;
  Key first_ = kUnbound;
  std::unique_ptr<Column> stored_;
  bool changed_ = false;
  uint32_t same_entries_ = 0;

  uint32_t entry_ = 0;     // The next stored entry.
  uint32_t row_ = 0;       // No later than the row of `entry_`.
  uint32_t edit_row_ = 0;  // The first row that is not below the last edit.
  size_t next_piece_ = 0;
  // The stored entries that are decoded: the whole column, or one piece.
  std::unique_ptr<Chunk> piece_;
  const Chunk* loaded_ = nullptr;
  uint32_t loaded_begin_ = 0;
  uint32_t loaded_end_ = 0;
};

}  // namespace diplo
