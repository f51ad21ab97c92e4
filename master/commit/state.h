// The one record that says what the database is. It names the generation, whose log has the rest.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"

namespace diplo {

struct State {
  std::string database;  // A random id, by which workers know their master.
  uint64_t version = 0;
  Generation generation = 0;
  Generation next_generation = 1;

  std::vector<std::string> workers;  // By their numbers; "" for one that was removed.
  uint64_t next_stamp = 0;
  bool workers_managed = false;  // Whether that list overrules the one that the master is started with.
  uint64_t epoch = 0;
  std::vector<std::string> worker_ids;  // By their numbers too. It may be shorter; "" if one is not known.
};

// Checks the store's format. A new store gets the state of an empty database.
absl::StatusOr<State> ReadState(KvStore& store);

// The state that a batch writes, if any.
absl::StatusOr<std::optional<State>> StateIn(const KvBatch& batch);

// Also stamps the store with the present format.
absl::Status PutState(const State& state, KvBatch& batch);

// Returns once the state is on disk.
absl::Status WriteState(KvStore& store, const State& state);

}  // namespace diplo
