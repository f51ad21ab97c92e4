// What a placed plan on the replicas of one shard costs, from its start to its last row.
#pragma once

#include "common/model/pipeline.h"

namespace diplo::plan {

// In nanoseconds. Of the lanes that work side by side, only the slowest counts.
double CriticalPath(const Pipeline& plan);

}  // namespace diplo::plan
