// The molecule store (forward) or the molecule index (backward) of one generation of a shard.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "common/model/change.h"
#include "worker/store/block_source.h"
#include "worker/store/predicate_index.h"

namespace diplo {

// Thread-safe. Opening reads one value; a predicate's directory is read when first used.
class EdgeStore {
 public:
  // NotFound if the store does not hold the generation. `store` and `cache` must outlive the result.
  static absl::StatusOr<std::unique_ptr<EdgeStore>> Open(const KvReader& store, PageCache& cache,
                                                         Generation generation, Direction direction);

  const BlockSource& source() const { return *source_; }
  const Layout& layout() const { return layout_; }
  uint32_t shard() const { return shard_; }
  bool IsHomeOf(Key subject) const { return layout_.ShardOf(subject) == shard_; }
  // The state that the blocks hold.
  Stamp stamp() const { return stamp_; }
  // The key of rdf:type, or kUnbound.
  Key type_predicate() const { return type_predicate_; }

  // Sorted. In the molecule index, kInGraph may be among them.
  std::span<const Key> predicates() const { return predicates_; }

  // Null if no edge has this predicate.
  absl::StatusOr<const PredicateIndex*> Find(Key predicate) const;

  Key BlockOf(Key from) const { return EdgeOrder(layout_).BlockOf(from); }

  // The predicates that have inline values. Sorted.
  std::span<const Key> list_predicates() const { return list_predicates_; }

 private:
  struct LazyIndex {
    std::atomic<const PredicateIndex*> ready{nullptr};
    std::unique_ptr<PredicateIndex> owned;  // Set once, before `ready`.
  };

  std::unique_ptr<BlockSource> source_;
  Layout layout_;
  uint32_t shard_ = 0;
  Key type_predicate_ = kUnbound;
  Stamp stamp_ = 0;
  std::vector<Key> predicates_;
  std::vector<Key> list_predicates_;
  mutable Mutex mutex_;                   // Held while an index is read in, so that only one thread does it.
  std::unique_ptr<LazyIndex[]> indexes_;  // One for each predicate.
};

}  // namespace diplo
