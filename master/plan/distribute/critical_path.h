// How long a plan takes from its start to its last row, when replicas of one shard work side by side.
#pragma once

#include "common/model/pipeline.h"

namespace diplo::plan {

// In nanoseconds, for a plan that has been placed. Of the lanes that work at once, only the slowest counts.
double CriticalPath(const Pipeline& plan);

}  // namespace diplo::plan
