// Plans a parsed query, and gives it as a PreparedQuery.
#pragma once

#include <memory>

#include "common/exec/memory_pool.h"
#include "master/cluster/cluster.h"
#include "master/engine/database.h"
#include "master/engine/role/leadership.h"
#include "master/engine/search_keeper.h"

namespace diplo {

// `leadership` learns from the query for as long as it lasts. `cluster` and `config` must outlive the query.
absl::StatusOr<std::unique_ptr<PreparedQuery>> PrepareQuery(sparql::Query query, const QueryOptions& options,
                                                            std::shared_ptr<const Snapshot> snapshot,
                                                            const Cluster& cluster,
                                                            std::weak_ptr<Leadership> leadership,
                                                            const Config& config, size_t memory,
                                                            MemoryPool& pool, SearchKeeper& searches);

}  // namespace diplo
