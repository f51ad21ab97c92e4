// The settings of a master, as read from its TOML file.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "master/config/cluster_config.h"
#include "master/config/maintenance_config.h"
#include "master/config/plan_settings.h"
#include "master/config/server_config.h"
#include "master/config/warehouse_config.h"
#include "partitioner/layout_config.h"

namespace diplo {

struct Config {
  LayoutConfig layout;
  MaintenanceConfig maintenance;
  bool union_default_graph = false;        // [query] union_default_graph
  std::vector<std::string> allowed_hosts;  // [remote] allow: "HOST" or "HOST:PORT" that SERVICE may reach.
  std::string user_agent;                  // [remote] user_agent. Empty: Diplo and its version.
  HttpConfig http;
  QueryLimits queries;
  LogConfig log;
  PlanSettings planning;
  std::optional<size_t> spill_bytes;  // [query] spill_megabytes
  ClusterConfig cluster;
  WarehouseConfig warehouse;
  std::optional<bool> search;                          // [search] enabled. Absent: from its first use on.
  uint64_t path_index_bytes = uint64_t{10'240} << 20;  // [paths] max_megabytes
};

}  // namespace diplo
