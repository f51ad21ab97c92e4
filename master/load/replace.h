// Empties graphs and adds quads, however many: the work of a load, and of the updates that act on whole
// graphs.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/rdf/quad_sink.h"
#include "master/commit/transaction.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

struct Replacement {
  std::optional<GraphScope> emptied;           // Emptied before the feed is added. Lists at most one graph.
  bool drop = false;                           // Whether the emptied named graphs cease to exist.
  QuadFeed feed;                               // May be null.
  bool fresh_blank_nodes = true;               // Whether those of the feed are new to the database.
  const std::vector<Term>* created = nullptr;  // Graphs that exist afterwards. Read once the feed has ended.
  BulkProgress progress;
};

struct ReplacementCounts {
  uint64_t read = 0;  // Statements that the feed delivered.
  uint64_t kept = 0;  // Quads that were there, and in no emptied graph.
};

// If that changes few quads compared to the database, it is an ordinary change. Else it builds a new
// generation.
absl::StatusOr<ReplacementCounts> Replace(const Replacement& replacement, const LoadContext& context,
                                          Transaction& transaction);

// The scope of one named graph, if it exists.
absl::StatusOr<std::optional<GraphScope>> ScopeOfGraph(const Snapshot& snapshot, std::string_view iri);

// Starts an empty generation, if there is none yet.
absl::Status EnsureGeneration(const LoadContext& context, Transaction& transaction);

}  // namespace diplo
