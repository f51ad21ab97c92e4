#include "master/failover/log_follower.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "common/base/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/index_records.h"
#include "master/catalog/replica_map.h"
#include "master/commit/checkpoint.h"
#include "master/commit/log_records.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// All but those of segments and their word indexes; docs/format.md lists them.
constexpr std::string_view kChangingTables = "CDILRWY";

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

absl::StatusOr<std::vector<Generation>> StoredPages(const KvStore& store, Generation generation) {
  ASSIGN_OR_RETURN(const std::optional<IndexRecord> index, FindIndex(store, generation));
  ASSIGN_OR_RETURN(std::vector<Generation> pages, SegmentsOf(index));
  pages.push_back(generation);
  return pages;
}

LogFollower::LogFollower(const MasterParts& parts, std::vector<Generation> stored)
    : parts_(parts), stored_(std::move(stored)), fetched_{{0, nullptr}} {
  for (const Generation generation : stored_) fetched_[generation] = parts.sweeper.KeepAnew(generation);
}

absl::StatusOr<std::vector<Generation>> LogFollower::Needs(const KvBatch& batch) const {
  ASSIGN_OR_RETURN(const std::optional<State> state, StateIn(batch));
  const Generation generation = state ? state->generation : (head_ != nullptr ? head_->generation : 0);
  ASSIGN_OR_RETURN(std::vector<Generation> needed, SegmentsOf(IndexIn(batch, generation)));
  needed.insert(needed.begin(), generation);
  return needed;
}

// If the write fails, the store may name either set of pages, so the sweeper stays paused.
absl::Status LogFollower::Store(const KvBatch& batch, Generation generation) {
  const std::vector<Generation> whole = fetched();
  ASSIGN_OR_RETURN(const std::vector<Generation> needed, Needs(batch));
  for (const Generation pages : needed) {
    if (std::count(whole.begin(), whole.end(), pages) == 0)
      return absl::AbortedError("the leader has gone on to pages that this master lacks");
  }
  parts_.sweeper.Pause();
  RETURN_IF_ERROR(parts_.store.Write(batch));
  ASSIGN_OR_RETURN(std::vector<Generation> stored, StoredPages(parts_.store, generation));
  const MutexLock lock(mutex_);
  stored_ = std::move(stored);
  return absl::OkStatus();
}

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
    return entry.first != 0 && std::count(stored_.begin(), stored_.end(), entry.first) == 0 &&
           std::count(generations.begin(), generations.end(), entry.first) == 0;
  });
}

absl::StatusOr<std::shared_ptr<const Snapshot>> LogFollower::Switch(const KvBatch& batch,
                                                                    const State& state) {
  RETURN_IF_ERROR(Store(batch, state.generation));
  parts_.cluster.Connect(state.database, state.workers, state.worker_ids);
  ASSIGN_OR_RETURN(const LayoutDesign planned, ChooseLayout(parts_.layout, parts_.cluster.size(), nullptr));
  ASSIGN_OR_RETURN(Snapshot snapshot, Recover(parts_.store, parts_.cache, state, planned));
  parts_.sweeper.PinSegments(snapshot);
  parts_.sweeper.Resume(state, /*leads=*/false);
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
  if (const std::optional<IndexRecord> record = IndexIn(batch, head_->generation)) {
    RETURN_IF_ERROR(Store(batch, head_->generation));
    ASSIGN_OR_RETURN(std::shared_ptr<const KeyIndex> index, OpenIndex(*record, *head_->keys));
    auto next = std::make_shared<Snapshot>(*head_);
    next->UseIndex(std::move(index));
    parts_.sweeper.PinSegments(*next);
    head_ = std::move(next);
    ASSIGN_OR_RETURN(const State stored, ReadState(store));
    parts_.sweeper.Resume(stored, /*leads=*/false);
  } else {
    RETURN_IF_ERROR(store.Write(batch));
  }

  if (state) parts_.cluster.Connect(state->database, state->workers, state->worker_ids);
  if (is_checkpoint) RETURN_IF_ERROR(CutLog(store, *head_));
  for (const KvBatch::Change& change : batch.changes) {
    if (!change.value || !IsLogKey(change.key, *head_)) continue;
    ASSIGN_OR_RETURN(Snapshot next, RedoEntry(*change.value, store, *head_));
    head_ = std::make_shared<const Snapshot>(std::move(next));
  }
  // Only now, since a commit in the batch may have changed the number of shards.
  if (writes(ReplicasKey(head_->generation))) {
    ASSIGN_OR_RETURN(const ReplicaPlan plan, ReadReplicas(store, head_->generation, head_->layout.shards, 0));
    head_->replicas->Set(plan);
  }
  return head_;
}

}  // namespace diplo
