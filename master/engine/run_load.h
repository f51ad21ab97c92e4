// Carries out a load: reads its feed, and then commits it as a write of any size.
#pragma once

#include "master/engine/database.h"
#include "master/engine/role/leadership.h"

namespace diplo {

// Checks the load's guard on a version.
using GuardCheck = std::function<absl::Status(const Snapshot&)>;

// Other writes go on while the feed is read.
absl::StatusOr<LoadSummary> RunLoad(const QuadFeed& feed, const LoadOptions& options, const GuardCheck& guard,
                                    Leadership& leadership);

}  // namespace diplo
