#include "worker/store/column_page.h"

#include <algorithm>
#include <utility>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {

const Column& EmptyColumn() {
  static const Column* const kEmpty = new Column;
  return *kEmpty;
}

ColumnPage::ColumnPage(PageCache& cache, const PageSlot& slot, Key first, size_t chunks)
    : cache_(cache),
      slot_(slot),
      first_(first),
      chunks_(chunks),
      chunk_slots_(chunks > 0 ? std::make_unique<PageSlot[]>(chunks) : nullptr) {}

const Column& ColumnPage::Load(absl::Status& error) const {
  absl::StatusOr<std::unique_ptr<Column>> made = MakeColumn();
  if (!made.ok()) {
    error.Update(made.status());
    return EmptyColumn();
  }
  Column& column = **made;
  if (column.values == nullptr) column.page = this;
  uint32_t larger = 0;
  for (uint32_t row = 0; column.offsets != nullptr && row < column.rows; ++row)
    larger += column.offsets[row + 1] - column.offsets[row] > 1 ? 1 : 0;
  column.mostly_single = larger <= column.rows / 16;
  const size_t bytes = (*made)->bytes();
  return *cache_.Install(slot_, *std::move(made), bytes);
}

const Chunk* ColumnPage::LoadChunk(const Column& column, uint32_t number, absl::Status& error) const {
  absl::StatusOr<std::unique_ptr<Chunk>> made = MakeChunk(column, number);
  if (!made.ok()) {
    error.Update(made.status());
    return nullptr;
  }
  const size_t bytes = (*made)->bytes();
  return cache_.Install(chunk_slots_[number], *std::move(made), bytes);
}

// A column that overflows points back to its page, so only its chunks can move.
void ColumnPage::TakeCached(const ColumnPage& other, std::optional<uint32_t> same_entries) const {
  if (!same_entries && chunks_ == 0 && other.chunks_ == 0) cache_.Move(other.slot_, slot_);
  size_t chunks = std::min(chunks_, other.chunks_);
  // The last chunk may have become shorter, if the page of a list was cut.
  if (same_entries && chunks > 0) chunks = std::min<size_t>(chunks - 1, *same_entries / kChunkEntries);
  for (size_t i = 0; i < chunks; ++i) cache_.Move(other.chunk_slots_[i], chunk_slots_[i]);
}

absl::Status ColumnPage::ForEachEdge(Key predicate,
                                     const std::function<absl::Status(std::span<const Edge>)>& visit) const {
  std::vector<Edge> edges;
  for (uint32_t entry = 0;; edges.clear()) {
    {
      const ReadGuard guard;
      absl::Status error;
      const Column& column = Get(error);
      const Chunk* chunk = entry < column.size ? ChunkOf(column, entry, error) : nullptr;
      if (chunk == nullptr) return error;
      uint32_t row = column.RowHolding(entry);
      for (uint32_t at = 0; at < chunk->size; ++at, ++entry) {
        while (column.Begin(row + 1) <= entry) ++row;
        edges.push_back({column.KeyOf(row), predicate, chunk->values[at], chunk->GraphAt(at)});
      }
    }
    RETURN_IF_ERROR(visit(edges));
  }
}

// Looks at `begin` first, because sorted searches often stay where they are.
uint32_t LowerBound(const Column& column, uint32_t begin, uint32_t end, Key value, Key graph,
                    absl::Status& error) {
  for (uint32_t probe = begin; begin < end; probe = begin + (end - begin) / 2) {
    const Chunk* chunk = ColumnPage::ChunkOf(column, probe, error);
    if (chunk == nullptr) return end;
    const uint32_t at = probe % kChunkEntries;
    if (std::pair(chunk->values[at], chunk->GraphAt(at)) < std::pair(value, graph)) {
      begin = probe + 1;
    } else {
      end = probe;
    }
  }
  return begin;
}

}  // namespace diplo
