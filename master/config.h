// The settings of a master, as read from its TOML file.
#pragma once

#include <string>
#include <vector>

#include <cstdint>
#include "partitioner/layout_config.h"

namespace diplo {

// [maintenance]: when background work is due. Changes are triples inserted or deleted.
struct MaintenanceConfig {
  uint64_t fold_changes = 250'000;    // Fold deltas after so many, or sooner if memory is short.
  uint64_t rebuild_changes = 10'000;  // Rebuild after so many, if they also are this share of all triples:
  double rebuild_share = 0.25;
  uint64_t idle_seconds = 30;  // After so long without a request, a 25th of that is enough for a rebuild.
};

struct Config {
  LayoutConfig layout;
  MaintenanceConfig maintenance;
  bool union_default_graph = false;        // [query] union_default_graph
  std::vector<std::string> allowed_hosts;  // [remote] allow: "HOST" or "HOST:PORT" that SERVICE may reach.
  std::vector<std::string> cors_origins;   // [http] cors_origins
};

}  // namespace diplo
