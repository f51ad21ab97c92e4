// The `[maintenance]` table of the config.
#pragma once

#include <cstdint>

namespace diplo {

// When background work is due. Changes are triples inserted or deleted.
struct MaintenanceConfig {
  uint64_t fold_changes = 250'000;  // Fold deltas after so many, or sooner if memory is short.
  uint64_t large_changes = 20'000;  // A write of more goes straight into the blocks.
  uint64_t rebuild_changes =
      10'000;  // Rebuild after so many deletes, if they also are this share of all triples:
  double rebuild_share = 0.25;
  uint64_t idle_seconds = 30;  // After so long without a request, half of that is enough for a rebuild.
};

}  // namespace diplo
