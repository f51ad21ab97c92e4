// Numbers the data anew in a fresh generation, while queries and writes go on.
#pragma once

#include "common/base/cancellation.h"
#include "master/commit/single_writer.h"
#include "master/load/bulk_load.h"
#include "master/load/load_context.h"

namespace diplo {

// Loads one version again, and then adds what was written meanwhile; writes wait only for the last of that.
// Fails with OvertakenError if a write starts another generation first.
// Without `design`, the new generation has the one that the LayoutSetting chooses.
absl::Status Rebuild(SingleWriter& writer, const LoadContext& context, const BulkProgress& progress,
                     const LayoutDesign* design);

}  // namespace diplo
