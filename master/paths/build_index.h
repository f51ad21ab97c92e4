// Builds a full-path index.
#pragma once

#include "master/engine/key_scan.h"
#include "master/paths/work.h"

namespace diplo::paths {

// The file takes the place of any other in one step. One that would pass the limits of `work` is refused as
// FailedPrecondition, with an estimate. The scan is let go as soon as it has been read.
absl::Status BuildIndex(std::unique_ptr<KeyScan> scan, const Work& work);

}  // namespace diplo::paths
