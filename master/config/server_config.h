// The settings that keep a server within bounds, and those of its log.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "common/observe/log.h"

namespace diplo {

// [http]
struct HttpConfig {
  std::vector<std::string> cors_origins;
  std::vector<std::string> hosts;  // The names by which the server is reached.
  uint32_t max_connections = 4096;
  std::chrono::seconds idle{120};
  size_t max_request_bytes = size_t{256} << 20;   // Of a body that is held in memory.
  uint64_t max_upload_bytes = uint64_t{1} << 40;  // Of a body that is spooled to disk.
};

// Some keys of [query].
struct QueryLimits {
  double timeout_seconds = 300;  // 0: none.
  size_t memory_cap = 0;         // As in Admission.
  uint32_t max_concurrent = 0;   // 0: four for each core, and at least 32.
  uint32_t max_waiting = 256;
  double wait_seconds = 5;
};

// [log]
struct LogConfig {
  LogLevel level = LogLevel::kInfo;
  double slow_query_seconds = 1;
};

}  // namespace diplo
