// Empties graphs and adds quads, however many: the work of a load, and of the updates that act on whole
// graphs.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "master/load/attempt.h"
#include "master/load/new_quads.h"

namespace diplo {

struct Replacement {
  // Gives the default graph or one named graph the quads of another.
  struct Transfer {
    GraphScope from;
    Term to;             // TermKind::kNone for the default graph.
    bool moves = false;  // Whether `from` is dropped.
  };

  std::optional<GraphScope> emptied;  // Emptied before anything is added. Lists at most one graph.
  bool drop = false;                  // Whether the emptied named graphs cease to exist.
  // At most one of these two.
  NewQuads* added = nullptr;
  std::optional<Transfer> transfer;
  std::span<const Term> created;  // Graphs that exist afterwards even if they are empty.
};

// Costs the size of the graphs that it names, and of what it adds. If nothing of the old data stays, it
// starts a new generation. Returns how many quads the emptied graphs had; nothing if that was all of them.
absl::StatusOr<std::optional<uint64_t>> Replace(const Replacement& replacement, Attempt& attempt);

// The scope of one named graph, if it exists.
absl::StatusOr<std::optional<GraphScope>> ScopeOfGraph(const Snapshot& snapshot, std::string_view iri);
// The same for a graph that is to be emptied. A staged write gets a scope even if the graph does not exist,
// since another write may create it meanwhile.
absl::StatusOr<std::optional<GraphScope>> ScopeToEmpty(std::string_view iri, Attempt& attempt);

// Starts an empty generation, if there is none yet.
absl::Status EnsureGeneration(Attempt& attempt);

}  // namespace diplo
