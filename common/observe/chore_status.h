// How one kind of background work is going.
#pragma once

#include <cstdint>
#include <string>

namespace diplo {

struct ChoreStatus {
  std::string task;       // "fold", "rebuild", "adapt", "copy", "sweep" or "index".
  uint64_t failures = 0;  // Attempts that have failed.
  std::string problem;    // Why the last attempt failed; empty if it did not.
};

}  // namespace diplo
