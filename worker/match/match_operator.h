// Matches one quad pattern against a shard.
#pragma once

#include <memory>

#include "common/exec/operator.h"
#include "worker/store/shard_view.h"

namespace diplo {

// `step` is a MatchStep. All arguments must outlive the operator.
std::unique_ptr<Operator> MakeMatch(const Step& step, const ShardView& shard, QueryContext& context);

}  // namespace diplo
