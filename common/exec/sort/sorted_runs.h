// The part of a sort that is on disk. A *run* is a sequence of rows in the order of the SortStep. Each row
// has a column for each condition, and then the output columns.
#pragma once

#include <span>
#include <vector>

#include "common/exec/sort/term_order.h"
#include "common/exec/spilled_rows.h"
#include "common/model/blocking_steps.h"

namespace diplo {

// Adds a page to a run, with the values of any stand-ins in it (see ComputedValues). False if the query has
// failed.
bool AppendToRun(const Batch& rows, const ComputedValues& computed, const SortStep& step, SpilledRows& run);

// The output of all runs in order, up to the step's limit. Cut short if the query fails.
SpilledRows MergeRuns(std::vector<SpilledRows> runs, const SortStep& step, QueryContext& context);

}  // namespace diplo
