// Works out, from the last step back, which columns each step must give.
#pragma once

#include "common/model/pipeline.h"

namespace diplo::plan {

// Sets each step's `keep` and each subquery's inputs and outputs. Patterns stop binding what nobody reads,
// and where repeated rows do not matter they stop making them.
void PruneColumns(Pipeline& pipeline, const VarList& outputs);

}  // namespace diplo::plan
