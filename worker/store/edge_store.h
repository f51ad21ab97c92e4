// The molecule store (forward) or the molecule index (backward) of one base of a shard.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/model/change.h"
#include "worker/store/base_header.h"
#include "worker/store/block_source.h"
#include "worker/store/predicate_index.h"

namespace diplo {

// A stored column that a merge has rewritten.
struct EditedColumn {
  Key predicate;
  Key first;              // Of its block or list page.
  uint32_t same_entries;  // How many at its start have not changed.

  friend auto operator<=>(const EditedColumn&, const EditedColumn&) = default;
};

// Thread-safe. A predicate's directory is read when first used.
class EdgeStore {
 public:
  // `store` and `cache` must outlive it.
  EdgeStore(const KvReader& store, PageCache& cache, Generation generation,
            std::shared_ptr<const BaseHeader> header);

  const BlockSource& source() const { return source_; }
  const Layout& layout() const { return layout_; }
  uint32_t shard() const { return shard_; }
  bool IsHomeOf(Key subject) const { return layout_.ShardOf(subject) == shard_; }
  // The state that the blocks hold.
  Stamp stamp() const { return header_->stamp; }
  // The key of rdf:type, or kUnbound.
  Key type_predicate() const { return header_->type_predicate; }

  // Sorted. In the molecule index, kInGraph may be among them.
  std::span<const Key> predicates() const { return header_->predicates; }

  // Null if no edge has this predicate.
  absl::StatusOr<const PredicateIndex*> Find(Key predicate) const;

  Key BlockOf(Key from) const { return EdgeOrder(layout_).BlockOf(from); }

  // The predicates that have inline values. Sorted.
  std::span<const Key> list_predicates() const { return header_->list_predicates; }

  // Moves here what is cached of the store that this one was merged from, but for what is in `edited`, which
  // is sorted.
  void TakeCachedPages(const EdgeStore& other, std::span<const EditedColumn> edited) const;

 private:
  struct LazyIndex {
    std::atomic<const PredicateIndex*> ready{nullptr};
    std::unique_ptr<PredicateIndex> owned;  // Set once, before `ready`.
  };

  const std::shared_ptr<const BaseHeader> header_;
  const Layout layout_;
  const uint32_t shard_;
  const BlockSource source_;
  mutable Mutex mutex_;  // Held while an index is read in, so that only one thread does it.
  const std::unique_ptr<LazyIndex[]> indexes_;  // One for each predicate.
};

}  // namespace diplo
