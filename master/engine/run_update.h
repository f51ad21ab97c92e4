// Carries out the operations of a SPARQL Update request.
#pragma once

#include "common/exec/memory_pool.h"
#include "master/engine/database.h"
#include "master/engine/search_keeper.h"
#include "master/load/attempt.h"
#include "master/sparql/update.h"

namespace diplo {

// All arguments must outlive it.
class UpdateRequest {
 public:
  UpdateRequest(sparql::Update update, const QueryOptions& options, const Config& config,
                SearchKeeper& searches, MemoryPool& pool);
  ~UpdateRequest();

  // Whether all its operations act on whole graphs. Those say what they read, while a WHERE may read
  // anything.
  bool CanBeStaged() const;

  // May be called for several attempts. After an error, the transaction must not commit.
  absl::Status Run(Attempt& attempt);

 private:
  class Runner;

  const std::vector<sparql::Operation> operations_;
  const std::unique_ptr<Runner> runner_;
};

}  // namespace diplo
