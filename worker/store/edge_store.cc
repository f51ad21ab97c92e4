#include "worker/store/edge_store.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "worker/store/stored_index.h"

namespace diplo {

EdgeStore::EdgeStore(const KvReader& store, PageCache& cache, Generation generation,
                     std::shared_ptr<const BaseHeader> header)
    : header_(std::move(header)),
      layout_(header_->layout),
      shard_(header_->shard),
      source_(store, cache, generation, header_->direction, layout_.block_shift, header_->manifest),
      indexes_(std::make_unique<LazyIndex[]>(header_->predicates.size())) {}

void EdgeStore::TakeCachedPages(const EdgeStore& other, std::span<const EditedColumn> edited) const {
  source_.TakeCachedPages(other.source_);
  auto edit = edited.begin();
  for (size_t i = 0; i < other.predicates().size(); ++i) {
    const Key predicate = other.predicates()[i];
    const PredicateIndex* const old = other.indexes_[i].ready.load(std::memory_order_acquire);
    if (old == nullptr ||
        std::ranges::all_of(old->pages(), [](const ColumnPage* page) { return page->slot().empty(); }))
      continue;
    // Whoever reads the predicate will meet the error again.
    const PredicateIndex* const index = Find(predicate).value_or(nullptr);
    if (index == nullptr) continue;
    auto page = index->pages().begin();
    for (const ColumnPage* old_page : old->pages()) {
      const Key first = old_page->first();
      while (page != index->pages().end() && (*page)->first() < first) ++page;
      if (page == index->pages().end() || (*page)->first() != first) continue;
      while (edit != edited.end() && *edit < EditedColumn{predicate, first, 0}) ++edit;
      const bool changed = edit != edited.end() && edit->predicate == predicate && edit->first == first;
      (*page)->TakeCached(*old_page, changed ? std::optional(edit->same_entries) : std::nullopt);
    }
  }
}

absl::StatusOr<const PredicateIndex*> EdgeStore::Find(Key predicate) const {
  const std::span<const Key> all = predicates();
  const auto found = std::lower_bound(all.begin(), all.end(), predicate);
  if (found == all.end() || *found != predicate) return nullptr;
  LazyIndex& index = indexes_[found - all.begin()];
  if (const PredicateIndex* ready = index.ready.load(std::memory_order_acquire)) return ready;

  MutexLock lock(mutex_);
  if (index.owned == nullptr) {
    ASSIGN_OR_RETURN(index.owned, LoadStoredIndex(source_, predicate));
    index.ready.store(index.owned.get(), std::memory_order_release);
  }
  return index.owned.get();
}

}  // namespace diplo
