#include "worker/bases/column_merger.h"

#include <algorithm>
#include <utility>

namespace diplo {
namespace {

// The first entry from `begin` up to `end` that is not below the edge, or `end`. Edits often follow each
// other closely, so it searches in growing steps.
uint32_t GallopTo(const Chunk& chunk, uint32_t begin, uint32_t end, const Edge& edge) {
  const auto below = [&](uint32_t at) {
    return chunk.values[at] != edge.to ? chunk.values[at] < edge.to : chunk.GraphAt(at) < edge.graph;
  };
  uint32_t step = 1;
  for (; step <= end - begin && below(begin + step - 1); step *= 2) begin += step;
  end = std::min(end, begin + step - 1);
  while (begin < end) {
    const uint32_t middle = begin + (end - begin) / 2;
    if (below(middle)) {
      begin = middle + 1;
    } else {
      end = middle;
    }
  }
  return begin;
}

bool StartsAbove(const Piece& piece, const Edge& edge) {
  return std::pair(piece.value, piece.graph) > std::pair(edge.to, edge.graph);
}

}  // namespace

void ColumnMerger::Open(Key predicate, Key first, std::unique_ptr<Column> stored) {
  out_.Open(predicate);
  out_.set_halving(stored != nullptr);
  predicate_ = predicate;
  first_ = first;
  stored_ = std::move(stored);
  changed_ = false;
  same_entries_ = entry_ = row_ = edit_row_ = loaded_begin_ = 0;
  next_piece_ = 0;
  loaded_ = stored_.get();
  loaded_end_ = stored_ != nullptr && stored_->values != nullptr ? stored_->size : 0;
}

template <typename Visit>
void ColumnMerger::Advance(uint32_t end, Visit visit) {
  while (entry_ < end) {
    while (stored_->Begin(row_ + 1) <= entry_) ++row_;
    const uint32_t begin = std::exchange(entry_, std::min(end, stored_->Begin(row_ + 1)));
    visit(stored_->KeyOf(row_), begin, entry_);
  }
}

// The fixed chunks of format 1 are not listed as pieces, so all of them are rewritten.
bool ColumnMerger::KeepPiece(uint32_t end) {
  if (stored_->pieces.empty()) return false;
  const Piece& piece = stored_->pieces[next_piece_];
  if (piece.end() > end) return false;
  while (stored_->Begin(row_ + 1) <= entry_) ++row_;
  if (!out_.CanKeep(piece, stored_->KeyOf(row_), stored_->RowHolding(piece.end() - 1) - row_ + 1))
    return false;
  out_.Keep(piece);
  Advance(piece.end(), [&](Key from, uint32_t begin, uint32_t stop) { out_.CountKept(from, stop - begin); });
  loaded_end_ = entry_;
  ++next_piece_;
  return true;
}

bool ColumnMerger::LoadPiece() {
  if (!pages_.status().ok()) return false;
  absl::StatusOr<StoredPiece> read = source_->ReadPiece(*stored_, predicate_, first_, next_piece_);
  pages_.Fail(read.status());
  if (!read.ok()) return false;
  pages_.Remove(read->name, read->bytes);
  piece_ = std::move(read->entries);
  loaded_ = piece_.get();
  loaded_begin_ = entry_;
  loaded_end_ = entry_ + piece_->size;
  ++next_piece_;
  return true;
}

void ColumnMerger::CopyUpTo(uint32_t end) {
  while (entry_ < end) {
    if (entry_ == loaded_end_ && KeepPiece(end)) continue;
    if (entry_ == loaded_end_ && !LoadPiece()) return;
    Advance(std::min(end, loaded_end_), [&](Key from, uint32_t begin, uint32_t stop) {
      out_.Add(from, *loaded_, begin - loaded_begin_, stop - loaded_begin_);
    });
  }
}

bool ColumnMerger::CopyBelow(const Edge& edge) {
  const Column& stored = *stored_;
  while (edit_row_ < stored.rows && stored.KeyOf(edit_row_) < edge.from) ++edit_row_;
  CopyUpTo(stored.Begin(edit_row_));
  if (edit_row_ == stored.rows || stored.KeyOf(edit_row_) != edge.from) return false;
  const uint32_t row_end = stored.Begin(edit_row_ + 1);
  while (entry_ < row_end && pages_.status().ok()) {
    if (entry_ == loaded_end_ && !stored.pieces.empty()) {
      if (StartsAbove(stored.pieces[next_piece_], edge)) return false;
      const uint32_t piece_end = stored.pieces[next_piece_].end();
      if (piece_end < row_end && !StartsAbove(stored.pieces[next_piece_ + 1], edge)) {
        CopyUpTo(piece_end);
        continue;
      }
    }
    if (entry_ == loaded_end_ && !LoadPiece()) break;
    const uint32_t end = std::min(row_end, loaded_end_) - loaded_begin_;
    const uint32_t at = GallopTo(*loaded_, entry_ - loaded_begin_, end, edge);
    CopyUpTo(loaded_begin_ + at);
    if (at < end) return loaded_->values[at] == edge.to && loaded_->GraphAt(at) == edge.graph;
  }
  return false;
}

void ColumnMerger::Add(std::span<MergeEdit> edits) {
  const uint32_t size = stored_ != nullptr ? stored_->size : 0;
  for (MergeEdit& edit : edits) {
    const bool present = entry_ < size && CopyBelow(edit.edge);
    edit.effective = present != edit.insert;
    if (!edit.effective) continue;
    if (!std::exchange(changed_, true)) same_entries_ = entry_;
    if (edit.insert) {
      if (entry_ == size) out_.set_halving(false);
      out_.Add(edit.edge.from, edit.edge.to, edit.edge.graph);
    } else {
      ++entry_;
    }
  }
}

bool ColumnMerger::Close(std::string& block_columns) {
  const bool overflowed = stored_ != nullptr && stored_->values == nullptr;
  if (!changed_ && !overflowed && !out_.has_written()) return false;
  if (stored_ != nullptr) CopyUpTo(stored_->size);
  out_.Close(block_columns);
  return true;
}

}  // namespace diplo
