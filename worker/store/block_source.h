// Reads the stored values of one direction of one base.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/storage/kv_store.h"
#include "common/storage/page_cache.h"
#include "common/storage/store_keys.h"
#include "worker/store/column.h"
#include "worker/store/directory.h"
#include "worker/store/manifest.h"
#include "worker/store/molecule_rows.h"
#include "worker/store/slot_map.h"
#include "worker/store/tables.h"

namespace diplo {

// A block as it is stored. Its columns are decoded one by one, when a query needs them.
struct Block : Page {
  std::string bytes;
  std::vector<Key> predicates;  // Sorted.
  std::vector<std::string_view> columns;

  // Empty if the block has no edge with this predicate.
  std::string_view ColumnOf(Key predicate) const;
};

// A piece of a column, or a fixed chunk of format 1.
struct StoredPiece {
  PageName name;
  size_t bytes = 0;
  std::unique_ptr<Chunk> entries;
};

// Thread-safe.
class BlockSource {
 public:
  BlockSource(const KvReader& store, PageCache& cache, Generation generation, Direction direction,
              uint32_t block_shift, const Manifest& manifest)
      : store(store),
        cache(cache),
        generation(generation),
        tables(TablesOf(direction)),
        block_shift(block_shift),
        manifest(manifest) {}

  // These read past the cache. Read gives nothing if the base has no such page, and Get then fails.
  absl::StatusOr<std::optional<std::string>> Read(const PageName& name) const;
  absl::StatusOr<std::string> Get(const PageName& name) const;
  absl::StatusOr<std::unique_ptr<Block>> ReadBlock(Key first) const;
  // Returns its bytes on disk.
  absl::StatusOr<size_t> ReadDirectory(Key predicate, Directory& directory) const;
  // Of a column that overflows, whose block or list page starts at `first`.
  absl::StatusOr<StoredPiece> ReadPiece(const Column& column, Key predicate, Key first, size_t number) const;
  // A column whose rows must lie from `first` up to `end`.
  absl::StatusOr<std::unique_ptr<Column>> DecodeBetween(std::string_view bytes, Key first, Key end) const;

  // The block that starts at `first`; it has no columns if the shard has none. The caller holds a ReadGuard.
  absl::StatusOr<const Block*> Find(Key first) const;

  // The same block as rows. `slot` is its RowsSlot, which lives as long as the source.
  absl::StatusOr<const MoleculeRows*> FindRows(Key first, const PageSlot& slot) const;
  const PageSlot& RowsSlot(Key first) const { return rows_slots_[first]; }

  // Moves here the cached blocks of the base that this one was merged from, if they are unchanged.
  void TakeCachedPages(const BlockSource& other) const;

  const KvReader& store;
  PageCache& cache;
  const Generation generation;
  const Tables tables;
  const uint32_t block_shift;
  const Manifest& manifest;

 private:
  SlotMap slots_;
  SlotMap rows_slots_;
};

}  // namespace diplo
