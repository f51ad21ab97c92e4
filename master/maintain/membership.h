// Adds workers to a cluster and removes them, while it serves.
#pragma once

#include <string>

#include "master/commit/single_writer.h"
#include "master/load/bulk_load.h"

namespace diplo {

// Both are for the maintainer, and return once the shards are spread anew. If there is a shard for each
// worker, that takes `rebuild`; else replicas move. After an error, the same call goes on from where it
// stopped.
using Rebuilder = absl::FunctionRef<absl::Status()>;

absl::Status AddWorker(const std::string& address, SingleWriter& writer, const BulkProgress& progress,
                       Rebuilder rebuild);
absl::Status RemoveWorker(const std::string& address, SingleWriter& writer, const BulkProgress& progress,
                          Rebuilder rebuild);

}  // namespace diplo
