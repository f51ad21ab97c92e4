// The limits that Linux's control groups set this process, as in a container or a unit of systemd.
#pragma once

#include <cstdint>
#include <optional>

namespace diplo {

// Each is the tightest that the process's group or any group above it has, in version 1 or 2 of cgroups.
// Absent if there is none, or if the files that would tell cannot be read.
std::optional<uint64_t> CgroupMemoryBytes();
// The quota of CPU time in cores, rounded up.
std::optional<uint64_t> CgroupCores();

}  // namespace diplo
