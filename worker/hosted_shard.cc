#include "worker/hosted_shard.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "worker/store/fold.h"
#include "worker/store/tables.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<HostedShard>> HostedShard::Open(const std::string& folder, uint32_t number,
                                                               std::string_view database, PageCache& cache) {
  ASSIGN_OR_RETURN(std::unique_ptr<KvStore> store, KvStore::Open(folder, LogPolicy::kEmpty));
  RETURN_IF_ERROR(CheckFormat(*store));
  ASSIGN_OR_RETURN(std::optional<std::string> owner, store->Find(RecordKey("database")));
  if (!owner) {
    owner = database;
    KvBatch batch;
    batch.Put(RecordKey("database"), *owner);
    RETURN_IF_ERROR(store->Write(batch));
  }
  ASSIGN_OR_RETURN(const std::optional<std::string> epoch, store->Find(RecordKey("epoch")));
  return std::make_unique<HostedShard>(std::move(store), number, *std::move(owner),
                                       GetBigEndian(epoch.value_or("")), cache);
}

absl::Status HostedShard::RaiseEpoch(uint64_t epoch) {
  if (epoch <= epoch_) return absl::OkStatus();
  std::string bytes;
  PutBigEndian(bytes, epoch);
  KvBatch batch;
  batch.Put(RecordKey("epoch"), std::move(bytes));
  RETURN_IF_ERROR(store_->Write(batch));
  epoch_ = epoch;
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<ShardState>> HostedShard::StateOf(Generation generation) {
  const MutexLock lock(mutex_);
  if (const auto found = states_.find(generation); found != states_.end()) return found->second;
  ASSIGN_OR_RETURN(std::shared_ptr<ShardState> state, ShardState::Open(*store_, cache_, generation));
  if (const uint32_t held = state->stored(Direction::kForward).shard(); held != number_)
    return store_->Damaged(fmt::format("it holds shard {}, not shard {}", held, number_));
  return states_[generation] = std::move(state);
}

absl::StatusOr<std::shared_ptr<const ShardState>> HostedShard::StateAt(Generation generation, Stamp stamp) {
  ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateOf(generation));
  RETURN_IF_ERROR(state->Check(stamp));
  return state;
}

absl::Status HostedShard::Apply(Generation generation, ShardChange& change) {
  const MutexLock writing(write_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state, StateOf(generation));
  return state->Apply(change);
}

absl::Status HostedShard::Replay(Generation generation, std::span<const ShardChange* const> changes,
                                 Stamp committed) {
  const MutexLock writing(write_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state, StateOf(generation));
  for (const ShardChange* change : changes)
    RETURN_IF_ERROR(state->Replay(*change, change->stamp <= committed));
  return absl::OkStatus();
}

absl::Status HostedShard::Fold(Generation generation, Stamp stamp) {
  const MutexLock folding(fold_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<const ShardState> old, StateAt(generation, stamp));
  if (stamp == old->stored_stamp()) return absl::OkStatus();
  // A fold that failed may have reached the store, which then no longer has the blocks that `old` reads.
  ASSIGN_OR_RETURN(std::shared_ptr<ShardState> next, ShardState::Open(*store_, cache_, generation));
  if (next->stored_stamp() == old->stored_stamp()) {
    RETURN_IF_ERROR(FoldDelta(ShardView(old, stamp), *store_));
    ASSIGN_OR_RETURN(next, ShardState::Open(*store_, cache_, generation));
  }
  const bool done = next->stored_stamp() == stamp;
  const MutexLock writing(write_mutex_);
  RETURN_IF_ERROR(old->PassOn(next->stored_stamp(), *next));
  const MutexLock lock(mutex_);
  states_[generation] = std::move(next);
  return done ? absl::OkStatus() : absl::AbortedError("an earlier fold had to be completed first");
}

// The headers go first, so that a generation with missing blocks is never opened.
absl::Status HostedShard::Drop(Generation generation) {
  KvBatch headers;
  for (const Direction direction : {Direction::kForward, Direction::kBackward})
    headers.Delete(PageKey(generation, TablesOf(direction).header));
  RETURN_IF_ERROR(store_->Write(headers));
  {
    const MutexLock lock(mutex_);
    states_.erase(generation);
  }
  return DropGeneration(*store_, generation);
}

absl::Status HostedShard::DropGenerations(Generation below, std::span<const Generation> keep) {
  const MutexLock folding(fold_mutex_);
  ASSIGN_OR_RETURN(const std::vector<Generation> old, OldGenerations(*store_, below, keep));
  for (const Generation generation : old) RETURN_IF_ERROR(Drop(generation));
  return absl::OkStatus();
}

absl::Status HostedShard::DropReplica(Generation generation) {
  const MutexLock folding(fold_mutex_);
  {
    const MutexLock lock(mutex_);
    const auto found = states_.find(generation);
    if (found != states_.end() && found->second.use_count() > 1)
      return absl::AbortedError("a query still reads the copy");
  }
  return Drop(generation);
}

class HostedShard::Import final : public ParcelStream {
 public:
  Import(HostedShard& shard, Generation generation)
      : shard_(shard),
        generation_(generation),
        folding_(shard.fold_mutex_),
        importer_(*shard.store_, GenerationStart(generation)) {}

  absl::Status Append(std::string_view parcel) override { return importer_.Append(parcel); }

  absl::Status Finish() override {
    const absl::Status status = importer_.Finish();
    const MutexLock writing(shard_.write_mutex_);
    const MutexLock lock(shard_.mutex_);
    shard_.states_.erase(generation_);
    return status;
  }

 private:
  HostedShard& shard_;
  const Generation generation_;
  const MutexLock<Mutex> folding_;
  PageImporter importer_;
};

std::unique_ptr<ParcelStream> HostedShard::StartImport(Generation generation) {
  return std::make_unique<Import>(*this, generation);
}

}  // namespace diplo
