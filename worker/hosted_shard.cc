#include "worker/hosted_shard.h"

#include <algorithm>

#include "common/storage/status_macros.h"
#include "worker/store/fold.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<HostedShard>> HostedShard::Open(const std::string& folder,
                                                               std::string_view database, PageCache& cache) {
  ASSIGN_OR_RETURN(std::unique_ptr<KvStore> store, KvStore::Open(folder));
  RETURN_IF_ERROR(CheckFormat(*store));
  ASSIGN_OR_RETURN(std::optional<std::string> owner, store->Find(RecordKey("database")));
  if (!owner) {
    owner = database;
    KvBatch batch;
    batch.Put(RecordKey("database"), *owner);
    RETURN_IF_ERROR(store->Write(batch));
  }
  return std::make_unique<HostedShard>(std::move(store), *std::move(owner), cache);
}

absl::StatusOr<std::shared_ptr<ShardState>> HostedShard::StateOf(Generation generation) {
  const std::lock_guard lock(mutex_);
  if (const auto found = states_.find(generation); found != states_.end()) return found->second;
  ASSIGN_OR_RETURN(std::shared_ptr<ShardState> state, ShardState::Open(*store_, cache_, generation));
  return states_[generation] = std::move(state);
}

absl::StatusOr<std::shared_ptr<const ShardState>> HostedShard::StateAt(Generation generation, Stamp stamp) {
  ASSIGN_OR_RETURN(std::shared_ptr<const ShardState> state, StateOf(generation));
  RETURN_IF_ERROR(state->Check(stamp));
  return state;
}

absl::Status HostedShard::Apply(Generation generation, ShardChange& change) {
  const std::lock_guard writing(write_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state, StateOf(generation));
  return state->Apply(change);
}

absl::Status HostedShard::Replay(Generation generation, std::span<const ShardChange* const> changes) {
  const std::lock_guard writing(write_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<ShardState> state, StateOf(generation));
  for (const ShardChange* change : changes) RETURN_IF_ERROR(state->Replay(*change));
  return absl::OkStatus();
}

absl::Status HostedShard::Fold(Generation generation, Stamp stamp) {
  const std::lock_guard folding(fold_mutex_);
  ASSIGN_OR_RETURN(const std::shared_ptr<const ShardState> old, StateAt(generation, stamp));
  if (stamp == old->stored_stamp()) return absl::OkStatus();
  // A fold that failed may have reached the store, which then no longer has the blocks that `old` reads.
  ASSIGN_OR_RETURN(std::shared_ptr<ShardState> next, ShardState::Open(*store_, cache_, generation));
  if (next->stored_stamp() == old->stored_stamp()) {
    RETURN_IF_ERROR(FoldDelta(ShardView(old, stamp), *store_));
    ASSIGN_OR_RETURN(next, ShardState::Open(*store_, cache_, generation));
  }
  const bool done = next->stored_stamp() == stamp;
  const std::lock_guard writing(write_mutex_);
  RETURN_IF_ERROR(old->PassOn(next->stored_stamp(), *next));
  const std::lock_guard lock(mutex_);
  states_[generation] = std::move(next);
  return done ? absl::OkStatus() : absl::AbortedError("an earlier fold had to be completed first");
}

absl::Status HostedShard::DropGenerations(Generation below, std::span<const Generation> keep) {
  const std::lock_guard folding(fold_mutex_);
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(states_, [&](const auto& entry) {
      return entry.first < below && std::find(keep.begin(), keep.end(), entry.first) == keep.end();
    });
  }
  return diplo::DropGenerations(*store_, below, keep);
}

}  // namespace diplo
