#include "master/commit/state.h"

#include <fmt/core.h>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/records.h"
#include "proto/master.pb.h"

namespace diplo {

namespace {

std::optional<State> Decode(const std::string& bytes) {
  disk::State record;
  if (!record.ParseFromString(bytes)) return std::nullopt;
  return State{record.database(),
               record.version(),
               record.generation(),
               record.next_generation(),
               {record.workers().begin(), record.workers().end()},
               record.next_stamp(),
               record.workers_managed(),
               record.epoch(),
               {record.worker_ids().begin(), record.worker_ids().end()}};
}

}  // namespace

absl::StatusOr<State> ReadState(KvStore& store) {
  RETURN_IF_ERROR(CheckFormat(store));
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store.Find(RecordKey("state")));
  if (!bytes) {
    ASSIGN_OR_RETURN(const std::optional<std::string> page, store.FirstKeyFrom(GenerationStart(0)));
    if (page) return store.Damaged("it has data but no state");
    const State state{RandomId()};
    RETURN_IF_ERROR(WriteState(store, state));
    return state;
  }
  if (std::optional<State> state = Decode(*bytes)) return *std::move(state);
  return store.Damaged("its state does not decode");
}

absl::StatusOr<std::optional<State>> StateIn(const KvBatch& batch) {
  const std::string key = RecordKey("state");
  for (const KvBatch::Change& change : batch.changes) {
    if (change.key != key) continue;
    if (std::optional<State> state = change.value ? Decode(*change.value) : std::nullopt) return state;
    return absl::DataLossError("the state of the database does not decode");
  }
  return std::nullopt;
}

absl::Status PutState(const State& state, KvBatch& batch) {
  disk::State record;
  record.set_database(state.database);
  record.set_version(state.version);
  record.set_generation(state.generation);
  record.set_next_generation(state.next_generation);

  for (const std::string& worker : state.workers) record.add_workers(worker);
  record.set_next_stamp(state.next_stamp);
  record.set_workers_managed(state.workers_managed);
  record.set_epoch(state.epoch);
  for (const std::string& id : state.worker_ids) record.add_worker_ids(id);
  PutFormat(batch);
  return PutRecord(RecordKey("state"), record, "the state", batch);
}

absl::Status WriteState(KvStore& store, const State& state) {
  KvBatch batch;
  RETURN_IF_ERROR(PutState(state, batch));
  return store.Write(batch);
}

}  // namespace diplo
