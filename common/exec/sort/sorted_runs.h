// The part of a sort that is on disk.
#pragma once

#include <span>
#include <vector>

#include "common/exec/sort/term_order.h"
#include "common/exec/spilled_rows.h"
#include "common/model/blocking_steps.h"

namespace diplo {

// The rows of a run are in the order of `step`. They have a column for each condition, and then the output.

// Adds a page to a run, with the values of its stand-ins. False if the query has failed.
bool AppendToRun(const Batch& rows, const ComputedValues& computed, const SortStep& step, SpilledRows& run);

// The output of all runs in order, up to the step's limit. Cut short if the query fails.
SpilledRows MergeRuns(std::vector<SpilledRows> runs, const SortStep& step, QueryContext& context);

}  // namespace diplo
