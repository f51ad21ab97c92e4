// The third phase of a load: turns each run's quads into sorted edges, and merges those of all runs.
#pragma once

#include <functional>
#include <span>

#include "absl/status/status.h"
#include "common/model/edge.h"
#include "master/load/run.h"

namespace diplo {

// Fills in the `edges` of a run that has its keys. Backward, each named graph also gets a kInGraph edge to
// each of its subjects.
absl::Status SortRun(Run& run, SpillFile& scratch, const Layout& layout);

// Gives the edges of all runs in EdgeOrder, each once, some at a time, with the share that is done.
using EdgeConsumer = std::function<absl::Status(std::span<const Edge> edges, double done)>;
absl::Status MergeEdges(std::span<const Run> runs, Direction direction, const SpillFile& scratch,
                        const Layout& layout, const EdgeConsumer& consume);

}  // namespace diplo
