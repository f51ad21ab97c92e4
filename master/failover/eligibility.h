// Which master may lead, and which may follow.
#pragma once

#include "common/shard/trust.h"
#include "master/commit/state.h"
#include "master/failover/election.h"

namespace diplo {

// Each gives OK, or the reason against it. `state` comes from this master's store.
absl::Status CheckMayFollow(const Standing& standing, const State& state);
absl::Status CheckMayLead(const Standing& standing, const State& state, const MasterName& self,
                          bool take_over, const Trust& trust);

}  // namespace diplo
