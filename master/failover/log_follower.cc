#include "master/failover/log_follower.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "common/base/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/replica_map.h"
#include "master/commit/log_records.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// All but those of the key index and the word index; docs/format.md lists them.
constexpr std::string_view kChangingTables = "CDLRWY";

}  // namespace

std::string MasterIdKey() { return RecordKey("master"); }

absl::StatusOr<KvBatch> ReadImage(const KvStore& store, Generation generation) {
  KvBatch image;
  const auto add = [&, own = MasterIdKey()](std::string_view key, std::string_view value) {
    if (key != own) image.Put(std::string(key), std::string(value));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(store.ForEach(RecordKey(""), add));
  RETURN_IF_ERROR(store.ForEach(kValueStart, add));
  for (const char table : kChangingTables) RETURN_IF_ERROR(store.ForEach(PageKey(generation, table), add));
  return image;
}

LogFollower::LogFollower(const MasterParts& parts, Generation stored)
    : parts_(parts), stored_(stored), fetched_{{0, nullptr}, {stored, parts.sweeper.KeepAnew(stored)}} {}

absl::Status LogFollower::Fetch(Generation generation, Source source) {
  MutexLock lock(mutex_);
  if (fetched_.contains(generation)) return absl::OkStatus();
  lock.unlock();
  Sweeper::Hold hold = parts_.sweeper.KeepAnew(generation);
  PageImporter importer(parts_.store, GenerationStart(generation));
  RETURN_IF_ERROR(source([&](std::string_view parcel) { return importer.Append(parcel); }));
  RETURN_IF_ERROR(importer.Finish());
  lock.lock();
  fetched_[generation] = std::move(hold);
  return absl::OkStatus();
}

std::vector<Generation> LogFollower::fetched() const {
  const MutexLock lock(mutex_);
  std::vector<Generation> generations;
  for (const auto& [generation, hold] : fetched_) generations.push_back(generation);
  return generations;
}

void LogFollower::KeepOnly(std::span<const Generation> generations) {
  const MutexLock lock(mutex_);
  std::erase_if(fetched_, [&](const auto& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return entry.first != 0 && entry.first != stored_ &&
           std::count(generations.begin(), generations.end(), entry.first) == 0;
  });
}

absl::StatusOr<std::shared_ptr<const Snapshot>> LogFollower::Switch(const KvBatch& batch,
                                                                    const State& state) {
  const std::vector<Generation> whole = fetched();
  if (std::count(whole.begin(), whole.end(), state.generation) == 0)
    return absl::AbortedError("the leader has gone on to a generation that this master lacks");
  // If the write fails, the store may name either generation.
  parts_.sweeper.Pause();
  RETURN_IF_ERROR(parts_.store.Write(batch));
  {
    const MutexLock lock(mutex_);
    stored_ = state.generation;
  }
  parts_.cluster.Connect(state.database, state.workers, state.worker_ids);
  ASSIGN_OR_RETURN(const LayoutDesign planned, ChooseLayout(parts_.layout, parts_.cluster.size(), nullptr));
  ASSIGN_OR_RETURN(Snapshot snapshot, Recover(parts_.store, parts_.cache, state, planned));
  snapshot.generation_pin = parts_.sweeper.Keep(state.generation);
  parts_.sweeper.Resume(state.next_generation, std::nullopt);
  return head_ = std::make_shared<const Snapshot>(std::move(snapshot));
}

absl::StatusOr<std::shared_ptr<const Snapshot>> LogFollower::Install(KvBatch image) {
  ASSIGN_OR_RETURN(const std::optional<State> state, StateIn(image));
  if (!state) return absl::InternalError("the leader sent no state");
  ASSIGN_OR_RETURN(const KvBatch old, ReadImage(parts_.store, state->generation));
  absl::flat_hash_set<std::string> keys;
  for (const KvBatch::Change& change : image.changes) keys.insert(change.key);
  for (const KvBatch::Change& change : old.changes) {
    if (!keys.contains(change.key)) image.Delete(change.key);
  }
  // Versions in memory read the list of graphs when they first need it, so it must be before it changes.
  if (head_ != nullptr) RETURN_IF_ERROR(head_->graphs.List().status());
  return Switch(image, *state);
}

absl::StatusOr<std::shared_ptr<const Snapshot>> LogFollower::Apply(const KvBatch& batch) {
  ASSIGN_OR_RETURN(const std::optional<State> state, StateIn(batch));
  if (state && state->generation != head_->generation) return Switch(batch, *state);
  const auto writes = [&](const std::string& key) {
    return std::any_of(batch.changes.begin(), batch.changes.end(),
                       [&](const auto& change) { return change.key == key; });
  };
  KvStore& store = parts_.store;
  const bool is_checkpoint = writes(CatalogKey(head_->generation));
  if (is_checkpoint) RETURN_IF_ERROR(head_->graphs.List().status());
  RETURN_IF_ERROR(store.Write(batch));

  if (state) parts_.cluster.Connect(state->database, state->workers, state->worker_ids);
  if (is_checkpoint) RETURN_IF_ERROR(CutLog(store, *head_));
  if (writes(ReplicasKey(head_->generation))) {
    ASSIGN_OR_RETURN(const ReplicaPlan plan, ReadReplicas(store, head_->generation, head_->layout.shards, 0));
    head_->replicas->Set(plan);
  }
  for (const KvBatch::Change& change : batch.changes) {
    if (!change.value || !IsLogKey(change.key, *head_)) continue;
    ASSIGN_OR_RETURN(Snapshot next, RedoEntry(*change.value, store, *head_));
    head_ = std::make_shared<const Snapshot>(std::move(next));
  }
  return head_;
}

}  // namespace diplo
