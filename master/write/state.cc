#include "master/write/state.h"

#include <fmt/core.h>

#include <random>

#include "common/storage/status_macros.h"
#include "proto/master.pb.h"

namespace diplo {

absl::StatusOr<State> ReadState(KvStore& store) {
  RETURN_IF_ERROR(CheckFormat(store));
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store.Find(RecordKey("state")));
  if (!bytes) {
    std::random_device random;
    const State state{fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random())};
    RETURN_IF_ERROR(WriteState(store, state));
    return state;
  }
  disk::State record;
  if (!record.ParseFromString(*bytes)) {
    return store.Damaged("its state does not decode");
  }
  return State{record.database(),
               record.version(),
               record.generation(),
               record.next_generation(),

               {record.workers().begin(), record.workers().end()},
               record.next_stamp()};
}

void PutState(const State& state, KvBatch& batch) {
  disk::State record;
  record.set_database(state.database);
  record.set_version(state.version);
  record.set_generation(state.generation);
  record.set_next_generation(state.next_generation);

  for (const std::string& worker : state.workers) record.add_workers(worker);
  record.set_next_stamp(state.next_stamp);
  batch.Put(RecordKey("state"), record.SerializeAsString());
}

absl::Status WriteState(KvStore& store, const State& state) {
  KvBatch batch;
  PutState(state, batch);
  return store.Write(batch);
}

}  // namespace diplo
