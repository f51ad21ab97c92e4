// One attempt at a write that may turn out to be large.
#pragma once

#include <vector>

#include "master/commit/transaction.h"
#include "master/load/bulk_load.h"
#include "master/load/edge_sort.h"
#include "master/load/load_context.h"

namespace diplo {

// What a staged write depends on and overrides. That decides what becomes of the writes that commit
// meanwhile, and so come before it.
struct Claims {
  std::vector<GraphScope> read;     // A change in one of these is a conflict.
  std::vector<GraphScope> emptied;  // A change in one of these is left out.
  bool reads_graph_list = false;    // Then so is any graph that is created or dropped.
  // A delete of one of these is left out.
  std::vector<SortedEdges> inserted;
  // Its new generation has all the old data, so the changes are translated into the new keys.
  bool renumbers = false;

  // Set by catching up: how many more quads the emptied graphs had in the end. It wraps round if they had
  // fewer.
  uint64_t more_emptied = 0;
};

struct Attempt {
  Transaction& transaction;
  const LoadContext& context;
  BulkProgress progress;
  // Whether to give up with TooLargeError, rather than hold up other writes for long.
  bool small_only = false;
  Claims claims;
};

absl::Status TooLargeError();
bool IsTooLarge(const absl::Status& status);

}  // namespace diplo
