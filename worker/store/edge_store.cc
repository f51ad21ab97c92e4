#include "worker/store/edge_store.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/read_guard.h"
#include "worker/store/stored_index.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<EdgeStore>> EdgeStore::Open(const KvReader& store, PageCache& cache,
                                                           Generation generation, Direction direction) {
  ASSIGN_OR_RETURN(const std::optional<std::string> header,
                   store.Find(PageKey(generation, TablesOf(direction).header)));
  if (!header) {
    return absl::NotFoundError(
        fmt::format("{} does not hold the data that the master expects", store.folder()));
  }
  auto edges = std::make_unique<EdgeStore>();
  ByteReader reader(*header);
  UnpackLayout(reader, edges->layout_);
  edges->shard_ = static_cast<uint32_t>(reader.Count(edges->layout_.shards));
  edges->type_predicate_ = Key{reader.Varint()};
  edges->stamp_ = reader.Varint();
  if (!UnpackKeyList(reader, edges->predicates_) || !UnpackKeyList(reader, edges->list_predicates_)) {
    return store.Damaged("the header of a generation does not decode");
  }
  edges->source_ =
      std::make_unique<BlockSource>(store, cache, generation, direction, edges->layout_.block_shift);
  edges->indexes_ = std::make_unique<LazyIndex[]>(edges->predicates_.size());
  return edges;
}

absl::StatusOr<const PredicateIndex*> EdgeStore::Find(Key predicate) const {
  const auto found = std::lower_bound(predicates_.begin(), predicates_.end(), predicate);
  if (found == predicates_.end() || *found != predicate) return nullptr;
  LazyIndex& index = indexes_[found - predicates_.begin()];
  if (const PredicateIndex* ready = index.ready.load(std::memory_order_acquire)) return ready;

  MutexLock lock(mutex_);
  if (index.owned == nullptr) {
    ASSIGN_OR_RETURN(index.owned, LoadStoredIndex(*source_, predicate));
    index.ready.store(index.owned.get(), std::memory_order_release);
  }
  return index.owned.get();
}

}  // namespace diplo
