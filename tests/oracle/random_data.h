// Irregular data.
#pragma once

#include <string>
#include <vector>

#include "tests/oracle/dice.h"

namespace diplo::oracle {

// One or two TriG documents under testing::kPrefixes, to be loaded in turn. Only the first has blank nodes.
// :p, :q and :r lead mostly to nodes, :n mostly to numbers, and :v to any literal.
// Large data fills several batches and makes the engine use threads; it is sparse, and has no blank nodes.
std::vector<std::string> RandomDocuments(Dice& dice, bool large);

}  // namespace diplo::oracle
