// Carries out the deletes and inserts of one operation: few as a change, many as a merge.
#pragma once

#include <optional>

#include "master/load/attempt.h"
#include "master/load/edge_set.h"
#include "master/load/new_quads.h"

namespace diplo {

// Any of the three may be null. A quad that is both deleted and inserted is there afterwards, and a graph
// that is inserted into exists.
struct Edits {
  EdgeSet* deletes = nullptr;
  // At most one of these two.
  NewQuads* new_quads = nullptr;
  EdgeSet* inserts = nullptr;

  // Whether each of the deletes is there now. A merge then leaves out those that are inserted again.
  bool deletes_exist = false;
  std::optional<GraphScope> emptied;  // Graphs that the deletes leave nothing of.
  uint64_t moved = 0;                 // How many of the deletes are inserted into another graph.
};

// Needs a generation.
absl::Status ApplyEdits(const Edits& edits, Attempt& attempt);

// Frees the memory of the transaction's changes, if a fold would be due for so many.
absl::Status FoldIfDue(Attempt& attempt);

}  // namespace diplo
