// A run is the part of a load that one thread held in memory at one time, with its own numbering of terms.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/model/key.h"
#include "common/storage/spill_file.h"

namespace diplo {

// How a term is used, from which its class is chosen. Merging is idempotent and ignores order, so the class
// depends neither on the order of the triples nor on how they fall into runs.
struct TermUsage {
  uint64_t types = 0;       // A few bits for each of its types.
  uint64_t predicates = 0;  // A few bits for each of its predicates.
  uint64_t object_of = 0;   // The greatest hash among the predicates that point to it.

  void Merge(const TermUsage& other) {
    types |= other.types;
    predicates |= other.predicates;
    object_of = std::max(object_of, other.object_of);
  }
};

// Numbers below the run's `term_count` are places among its sorted terms; the others, among its `fixed` keys.
struct LocalQuad {
  uint32_t subject;
  uint32_t predicate;
  uint32_t object;
  uint32_t graph;
};

using Pieces = std::vector<SpillFile::Piece>;

struct Run {
  uint32_t term_count = 0;
  // Sorted. Each is | shared prefix: varint | suffix length: varint | suffix | TermUsage, for a node |.
  Pieces terms;
  SpillFile::Piece fixed;  // Keys that need no index: kDefaultGraph, kInGraph, then inline values.
  SpillFile::Piece quads;  // LocalQuads.
  Pieces keys;             // The key of each term, once all runs are merged.
  Pieces edges[2];         // For each Direction, in EdgeOrder, as PackEdges gives them.
};

inline constexpr size_t kPieceBytes = size_t{64} << 10;

}  // namespace diplo
