// Brings back a database whose master refuses to open because it has lost its last commits.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "master/engine/engine.h"

namespace diplo {

struct Loss {
  std::string log_damage;  // What is wrong with the write-ahead log; empty if nothing.
  uint64_t commits = 0;    // Those that the workers know of, and the master would lack.
  // What the database holds without them.
  uint64_t version = 0;
  uint64_t triples = 0;
  uint64_t unheard_workers = 0;  // They are down, and may know of more commits.

  bool any() const { return !log_damage.empty() || commits > 0; }
};

// Changes nothing. Fails unless the workers that are up have every shard in a state that the master can go
// on from.
absl::StatusOr<Loss> AssessLoss(const DatabaseOptions& options);

// Gives up what AssessLoss has found, for good, and opens what is left.
absl::StatusOr<std::unique_ptr<Engine>> AcceptLoss(DatabaseOptions options);

}  // namespace diplo
