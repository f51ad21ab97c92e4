// Brings the statistics in line with a large change, from what was learnt of that change alone.
#pragma once

#include "master/catalog/statistics.h"

namespace diplo {

// The edges that a large write has offered to the shards, to delete or to insert.
struct LearntEdits {
  Statistics statistics;
  double share_effective = 1;  // The others were there already, or were not there to delete.
};

// The result covers all that `before` and `inserted` cover. Its counts are estimates.
Statistics Revised(Statistics before, const LearntEdits& deleted, const LearntEdits& inserted);

}  // namespace diplo
