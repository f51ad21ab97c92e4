// Finds how the matches of several keywords are connected: by full-paths that share a node.
#pragma once

#include <compare>
#include <vector>

#include "common/base/cancellation.h"
#include "master/paths/path_index.h"

namespace diplo::paths {

// A path through both a match and the node where the paths meet.
struct Leg {
  uint64_t length = 0;  // The edges of the path between those two nodes.
  Node match = 0;
  PathId path = 0;

  friend auto operator<=>(const Leg&, const Leg&) = default;
};

struct Connection {
  uint64_t length = 0;  // Of all legs.
  Node meeting = 0;
  std::vector<Leg> legs;  // One for each keyword.

  friend auto operator<=>(const Connection&, const Connection&) = default;
};

// `matches` has the nodes of each keyword. For each node where paths meet, the shortest leg to each keyword
// makes a connection. Of connections that join the same matches, only the shortest is kept. They come
// shortest first. `cancellation` may be null.
absl::StatusOr<std::vector<Connection>> Connect(const PathIndex& index,
                                                const std::vector<std::vector<Node>>& matches, size_t memory,
                                                const Cancellation* cancellation);

}  // namespace diplo::paths
