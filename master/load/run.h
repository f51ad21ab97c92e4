// A run is the part of a load that one thread held in memory at one time, with its own numbering of terms.
#pragma once

#include <cstdint>
#include <vector>

#include "common/model/key.h"
#include "common/storage/spill_file.h"
#include "master/key_index/term_usage.h"

namespace diplo {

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
};

inline constexpr size_t kPieceBytes = size_t{64} << 10;

}  // namespace diplo
