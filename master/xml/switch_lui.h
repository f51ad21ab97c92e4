// Builds and drops the LUI index.
#pragma once

#include "master/xml/steps.h"

namespace diplo::xml {

// Readers see the index appear or go in one commit, of which `also` is a part, as in Steps::Commit. If the
// index is already as wanted, only `also` is committed. A dropped index is left for Tidy to delete.
absl::Status SwitchLui(bool wanted, Steps& steps, const ValueChange& also);

}  // namespace diplo::xml
