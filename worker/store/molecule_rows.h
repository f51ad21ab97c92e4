// A block turned from columns into rows, for patterns whose predicate is a variable.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/model/key.h"
#include "common/storage/page_cache.h"

namespace diplo {

struct Block;

// Lives in the cache only. With it, the edges of one key cost the same however many predicates the other keys
// of its block have. The entries of a row are sorted by predicate, value and graph.
struct MoleculeRows : Page {
  std::vector<uint32_t> offsets;  // For each key of the block, and one more.
  std::vector<Key> predicates;
  std::vector<Key> values;
  std::vector<Key> graphs;  // Empty if `graph` is bound.
  Key graph = kUnbound;
  std::vector<Key> large;  // The predicates whose columns are left out for their size. Sorted.

  Key GraphAt(uint32_t entry) const { return graphs.empty() ? graph : graphs[entry]; }
  size_t bytes() const {
    return offsets.size() * sizeof(uint32_t) +
           (2 * values.size() + graphs.size() + large.size()) * sizeof(Key);
  }
};

// `first` is the block's first key. Null for damaged bytes.
std::unique_ptr<MoleculeRows> DecodeRows(const Block& block, Key first, uint32_t block_shift);

}  // namespace diplo
