// Carries out the operations of a SPARQL Update request.
#pragma once

#include "common/exec/memory_pool.h"
#include "master/commit/transaction.h"
#include "master/engine/database.h"
#include "master/engine/search_keeper.h"
#include "master/load/load_context.h"
#include "master/sparql/update.h"

namespace diplo {

// After an error, the transaction must not commit.
absl::Status RunUpdate(sparql::Update update, const QueryOptions& options, const Config& config,
                       SearchKeeper& searches, MemoryPool& pool, const LoadContext& context,
                       Transaction& transaction);

}  // namespace diplo
