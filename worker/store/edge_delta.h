// The delta of one direction of a shard: the inserts and deletes since its blocks were written.
//
// 1. Each edit is appended to a list for the stored page that it falls into, with the stamp of its change.
// 2. When a query reads a predicate at a stamp, each page with edits up to that stamp gets a PatchedColumn,
//    which merges them with the stored column. All other pages are read as they are stored.
// 3. The last such index of each predicate is kept, since the next query most likely reads the same stamp.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "common/model/change.h"
#include "worker/store/edge_store.h"
#include "worker/store/patched_column.h"

namespace diplo {

// Not thread-safe, but the indexes that it gives are. Adding a change costs the same however large the shard
// is: a column is patched only when a query reads it.
class EdgeDelta {
 public:
  // `stored` must outlive the delta and its indexes.
  explicit EdgeDelta(const EdgeStore& stored) : stored_(stored) {}

  // Stamps never descend. `stored` is the store's index of the edge's predicate, or null.
  void Add(const Edge& edge, bool insert, Stamp stamp, const PredicateIndex* stored);

  // Takes back all changes to a predicate after a stamp.
  void Truncate(Key predicate, Stamp after);

  // The index as of a stamp, or null if no change until then touches the predicate.
  absl::StatusOr<std::shared_ptr<const PredicateIndex>> Patch(Key predicate, Stamp stamp);

  // Append the predicates that have edits: anywhere, or in the block of `from`. Edits of any stamp count.
  void AddPredicates(std::vector<Key>& predicates) const;
  void AddPredicatesNear(Key from, std::vector<Key>& predicates) const;

 private:
  // Takes 32 bytes, since no graph's key has the highest bit.
  struct StampedEdit {
    Key from;
    Key to;
    uint64_t graph : 63;
    uint64_t insert : 1;
    Stamp stamp;

    Edit edit() const { return {from, to, Key{graph}, insert != 0}; }
  };
  struct PageChanges {
    const ColumnPage* stored = nullptr;
    std::vector<StampedEdit> edits;
    // The column as of its first `patched_edits` edits, or null if they cancel out.
    size_t patched_edits = 0;
    std::shared_ptr<const PatchedColumn> patched;
  };
  // What the predicate's index says after the changes up to a stamp.
  struct Totals {
    Stamp stamp;
    uint64_t quads;
    Key graph;
  };
  struct PredicateChanges {
    const PredicateIndex* stored = nullptr;
    std::map<Key, PageChanges> pages;  // By the first key of the stored page.
    std::vector<Totals> totals;
    Stamp patched_stamp = 0;
    std::shared_ptr<const PredicateIndex> patched;
  };

  std::shared_ptr<const PatchedColumn> PatchPage(Key first, PageChanges& page, Stamp stamp) const;

  const EdgeStore& stored_;
  absl::node_hash_map<Key, PredicateChanges> predicates_;
  absl::flat_hash_map<Key, absl::flat_hash_set<Key>> block_predicates_;
};

}  // namespace diplo
