// Builds a full-path index.
#pragma once

#include "master/engine/key_scan.h"
#include "master/paths/build_context.h"

namespace diplo::paths {

// Writes the index, and then replaces any older one in one step. An index that would pass the limits of
// `work` is refused as FailedPrecondition, with an estimate of its size. `scan` is released as soon as it has
// been read.
absl::Status BuildIndex(std::unique_ptr<KeyScan> scan, const BuildContext& work);

}  // namespace diplo::paths
