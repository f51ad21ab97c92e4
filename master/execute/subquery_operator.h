// Sends a subquery to shards, and joins their answers with the master's rows.
#pragma once

#include <memory>

#include "common/exec/operator.h"
#include "master/catalog/snapshot.h"
#include "master/cluster/cluster.h"

namespace diplo {

// `step` is a SubqueryStep. All arguments must outlive the operator.
std::unique_ptr<Operator> MakeSubquery(const Step& step, const Snapshot& snapshot, const Cluster& cluster,
                                       QueryContext& context);

}  // namespace diplo
