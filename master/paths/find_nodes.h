// Finds the nodes of a path index that a user means.
#pragma once

#include <vector>

#include "master/engine/database.h"
#include "master/paths/path_index.h"

namespace diplo::paths {

// `text` is a term as in N-Triples, or else keywords. Returns up to `most` nodes, the best match first.
// NotFound if there is none.
absl::StatusOr<std::vector<Node>> FindNodes(std::string_view text, size_t most, const PathIndex& index,
                                            Database& database, const Cancellation* cancellation);

}  // namespace diplo::paths
