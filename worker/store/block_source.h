// Reads the stored values of one direction of one generation.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/storage/kv_store.h"
#include "common/storage/page_cache.h"
#include "common/storage/store_keys.h"
#include "worker/store/molecule_rows.h"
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

// Thread-safe.
class BlockSource {
 public:
  BlockSource(const KvReader& store, PageCache& cache, Generation generation, Direction direction,
              uint32_t block_shift)
      : store(store),
        cache(cache),
        generation(generation),
        tables(TablesOf(direction)),
        block_shift(block_shift) {}

  // The block that starts at `first`; it has no columns if the shard has none. The caller holds a ReadGuard.
  absl::StatusOr<const Block*> Find(Key first) const;

  // The same block as rows. `slot` is its RowsSlot, which lives as long as the source.
  absl::StatusOr<const MoleculeRows*> FindRows(Key first, const PageSlot& slot) const;
  const PageSlot& RowsSlot(Key first) const;

  const KvReader& store;
  PageCache& cache;
  const Generation generation;
  const Tables tables;
  const uint32_t block_shift;

 private:
  mutable Mutex mutex_;
  mutable absl::node_hash_map<Key, PageSlot> slots_ ABSL_GUARDED_BY(mutex_);  // A slot needs no lock.
  mutable absl::node_hash_map<Key, PageSlot> rows_slots_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
