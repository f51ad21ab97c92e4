// Does again, in a staged write, what other writes have committed since it began.
#pragma once

#include "master/commit/commit_tap.h"
#include "master/load/attempt.h"

namespace diplo {

// ConflictError if the write depends on what they changed. They must be of the generation in which it began.
absl::Status CatchUp(const MissedCommits& missed, Attempt& attempt);

}  // namespace diplo
