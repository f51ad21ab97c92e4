// What a merge has changed on one shard.
#pragma once

#include <cstdint>

namespace diplo {

// Marks (kReached) count nowhere.
struct EdgeCounts {
  uint64_t own = 0;
  uint64_t in_default_graph = 0;  // Of those that are its own.
  uint64_t copies = 0;

  friend bool operator==(const EdgeCounts&, const EdgeCounts&) = default;
};

// What took effect, relative to the source state. The source's layout tells own edges from copies among the
// deletes, and the new layout among the inserts. A backward merge counts nothing.
struct MergeCounts {
  EdgeCounts deleted;
  EdgeCounts inserted;

  friend bool operator==(const MergeCounts&, const MergeCounts&) = default;
};

}  // namespace diplo
