// The edges of one predicate in one direction, found by position.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "worker/store/block_source.h"
#include "worker/store/column.h"

namespace diplo {

// The entries of a column that start at one key. Valid under the ReadGuard under which it was found.
struct Row {
  const Column* column = nullptr;
  uint32_t begin = 0;
  uint32_t end = 0;

  uint32_t size() const { return end - begin; }
};

// Thread-safe. Callers hold a ReadGuard. A page that cannot be read sets `error` and counts as empty, so that
// inner loops need not check: the caller must look at `error` before it passes any row on.
class PredicateIndex {
 public:
  static absl::StatusOr<std::unique_ptr<PredicateIndex>> Load(const BlockSource& source, Key predicate);

  PredicateIndex(const BlockSource& source, Key predicate)
      : block_shift_(source.block_shift), source_(source), predicate_(predicate) {}

  uint64_t quads() const { return quads_; }
  // The graph of all quads, or kUnbound if they are in several.
  Key graph() const { return graph_; }

  Row Find(Key from, absl::Status& error) const {
    const size_t place = from.class_id() - first_class_;
    if (place < classes_.size()) {
      const ClassSlots& run = classes_[place];
      const uint64_t block = (from.bits - run.first.bits) >> block_shift_;
      if (block < run.blocks) {
        const Column* column = run.slots[block].Get<Column>();
        if (column == nullptr) [[unlikely]]
          column = &LoadBlockColumn(from, error);
        const uint64_t row = from.bits - column->first.bits;
        if (row >= column->rows) return {};
        const auto at = static_cast<uint32_t>(row);
        if (column->offsets == nullptr) return {column, at, at + 1};
        return {column, column->offsets[at], column->offsets[at + 1]};
      }
    }
    return from.is_inline() ? FindInList(from, error) : Row{};
  }

  // The first key of each column that has entries, ascending: the blocks, then the pages of the list.
  std::span<const Key> pages() const { return pages_; }
  const Column& ColumnAt(size_t page, absl::Status& error) const;
  // In how many chunks the column at `page` overflows.
  size_t ChunksAt(size_t page) const { return first_chunks_[page + 1] - first_chunks_[page]; }

  // The chunk that holds `entry`, at `entry % kChunkEntries`. Null after an error.
  const Chunk* ChunkOf(const Column& column, uint32_t entry, absl::Status& error) const {
    if (column.values != nullptr) return &column;
    const Chunk* chunk = column.chunks[entry / kChunkEntries].Get<Chunk>();
    return chunk != nullptr ? chunk : LoadChunk(column, entry / kChunkEntries, error);
  }

 private:
  // One slot for each block of a class, from its first with this predicate to its last.
  struct ClassSlots {
    Key first = kUnbound;
    uint64_t blocks = 0;
    PageSlot* slots = nullptr;
  };

  bool MakeSlots();
  const PageSlot& SlotOf(size_t page) const;
  Row FindInList(Key from, absl::Status& error) const;
  const Column& LoadBlockColumn(Key from, absl::Status& error) const;
  absl::StatusOr<const Column*> LoadColumn(size_t page) const;
  const Chunk* LoadChunk(const Column& column, uint32_t number, absl::Status& error) const;

  std::vector<ClassSlots> classes_;
  ClassId first_class_ = 0;
  const uint32_t block_shift_;
  const BlockSource& source_;
  const Key predicate_;
  uint64_t quads_ = 0;
  Key graph_ = kUnbound;
  std::vector<Key> pages_;
  size_t first_list_page_ = 0;
  std::vector<uint64_t>
      first_chunks_;  // For each page and one more: where its slots in `chunk_slots_` start.
  std::unique_ptr<PageSlot[]> block_slots_;
  std::unique_ptr<PageSlot[]> list_slots_;
  std::unique_ptr<PageSlot[]> chunk_slots_;
};

}  // namespace diplo
