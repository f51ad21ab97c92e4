// Which master may lead, and which may follow.
#pragma once

#include "common/shard/trust.h"
#include "master/commit/state.h"
#include "master/failover/election.h"

namespace diplo {

// `state` is that of this master's store. Each says why not.
absl::Status CheckMayFollow(const Standing& standing, const State& state);
absl::Status CheckMayLead(const Standing& standing, const State& state, const MasterName& self,
                          bool take_over, const Trust& trust);

}  // namespace diplo
