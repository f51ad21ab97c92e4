// One column, which is made when a query first needs it and then lives in the cache.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "common/model/edge.h"
#include "worker/store/column.h"

namespace diplo {

const Column& EmptyColumn();

// Thread-safe. Callers hold a ReadGuard. A page that cannot be read sets `error` and counts as empty, so that
// inner loops need not check: the caller must look at `error` before it passes any row on.
class ColumnPage {
 public:
  // `slot` must outlive the page.
  ColumnPage(PageCache& cache, const PageSlot& slot, Key first, size_t chunks);
  virtual ~ColumnPage() = default;

  // The first key of its block. For a page of a list: no row of it is lower, and every row before it is.
  Key first() const { return first_; }
  const PageSlot& slot() const { return slot_; }
  // In how many chunks it overflows, at most.
  size_t chunks() const { return chunks_; }

  const Column& Get(absl::Status& error) const {
    const auto* cached = slot_.Get<Column>();
    return cached != nullptr ? *cached : Load(error);
  }

  // The chunk that holds `entry`, at `entry % kChunkEntries`. Null after an error.
  static const Chunk* ChunkOf(const Column& column, uint32_t entry, absl::Status& error) {
    if (column.values != nullptr) return &column;
    const auto* chunk = column.page->chunk_slots_[entry / kChunkEntries].Get<Chunk>();
    return chunk != nullptr ? chunk : column.page->LoadChunk(column, entry / kChunkEntries, error);
  }

  // Moves here what is cached of another stored page: one with the same column, or one that starts with so
  // many of the same entries. Needs no ReadGuard.
  void TakeCached(const ColumnPage& other, std::optional<uint32_t> same_entries) const;

  // Gives all edges in order, some at a time. Needs no ReadGuard.
  absl::Status ForEachEdge(Key predicate,
                           const std::function<absl::Status(std::span<const Edge>)>& visit) const;

 protected:
  PageCache& cache() const { return cache_; }

 private:
  virtual absl::StatusOr<std::unique_ptr<Column>> MakeColumn() const = 0;
  virtual absl::StatusOr<std::unique_ptr<Chunk>> MakeChunk(const Column& column, uint32_t number) const = 0;

  const Column& Load(absl::Status& error) const;
  const Chunk* LoadChunk(const Column& column, uint32_t number, absl::Status& error) const;

  PageCache& cache_;
  const PageSlot& slot_;
  const Key first_;
  const size_t chunks_;
  const std::unique_ptr<PageSlot[]> chunk_slots_;
};

// The first entry from `begin` up to `end` that is not below `value` in `graph`, or `end`.
uint32_t LowerBound(const Column& column, uint32_t begin, uint32_t end, Key value, Key graph,
                    absl::Status& error);

}  // namespace diplo
