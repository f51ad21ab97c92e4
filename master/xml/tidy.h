// Deletes the values that an unfinished write hides; see unfinished.h.
#pragma once

#include "master/xml/steps.h"

namespace diplo::xml {

// Afterwards no write is unfinished. Readers see no change. If it is interrupted, it can be done again.
absl::Status Tidy(Steps& steps);

}  // namespace diplo::xml
