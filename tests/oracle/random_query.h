// Random queries over the data of random_data.h.
#pragma once

#include <string>

#include "tests/oracle/dice.h"

namespace diplo::oracle {

// A valid query of any form under testing::kPrefixes. Every operator but SERVICE and REDUCED may occur within
// any other. Few variables are used, so that patterns meet often and in odd ways.
std::string RandomQuery(Dice& dice);

}  // namespace diplo::oracle
