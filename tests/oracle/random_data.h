// Small, dense and irregular data.
#pragma once

#include <string>
#include <vector>

#include "tests/oracle/dice.h"

namespace diplo::oracle {

// One or two TriG documents under testing::kPrefixes, to be loaded in turn. Only the first has blank nodes.
// :p, :q and :r lead mostly to nodes, :n mostly to numbers, and :v to any literal.
std::vector<std::string> RandomDocuments(Dice& dice);

}  // namespace diplo::oracle
