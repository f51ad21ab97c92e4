// The masters of a database, as one of them sees them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace diplo {

struct MasterStatus {
  std::string url;
  bool leader = false;
  bool in_sync = false;  // Whether it has every acknowledged write, and may take over.
  uint64_t lag = 0;      // The versions that it lacks.
};

struct LeaderAddress {
  std::string url;
  uint64_t epoch = 0;
};

}  // namespace diplo
