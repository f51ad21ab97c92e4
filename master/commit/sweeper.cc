#include "master/commit/sweeper.h"

#include <algorithm>
#include <chrono>
#include <map>
#include <vector>

#include "common/base/status_macros.h"
#include "master/catalog/history.h"

namespace diplo {

Sweeper::~Sweeper() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

Sweeper::Hold Sweeper::Keep(Generation generation) {
  MutexLock lock(mutex_);
  kept_.insert(generation);
  below_ = std::max(below_, generation + 1);
  return {new GenerationPin{generation}, [this](const GenerationPin* pin) {
            Release(pin->generation);
            delete pin;
          }};
}

void Sweeper::Release(Generation generation) {
  const MutexLock lock(mutex_);
  kept_.erase(kept_.find(generation));
  if (kept_.contains(generation)) return;
  due_ = true;
  wake_.notify_one();
}

absl::StatusOr<Sweeper::Hold> Sweeper::KeepNew(CommitLog& log) {
  const MutexLock drawing(draw_mutex_);
  ASSIGN_OR_RETURN(const Generation generation, log.NewGeneration());
  return Keep(generation);
}

void Sweeper::PinSegments(Snapshot& snapshot) {
  snapshot.generation_pin = Keep(snapshot.generation);
  auto pins = std::make_shared<std::vector<Hold>>();
  for (const auto& segment : snapshot.keys->segments()) pins->push_back(Keep(segment->id()));
  snapshot.segment_pins = std::move(pins);
}

void Sweeper::Pin(Snapshot& snapshot) {
  PinSegments(snapshot);
  snapshot.history->Pin(KeepStates({snapshot.generation, snapshot.history->bases()}));
  // A shard may have folded further than the checkpoint says.
  snapshot.state_pin = KeepStates({snapshot.generation, snapshot.totals.stamps()});
}

std::shared_ptr<const StatePin> Sweeper::KeepStates(StatePin pin) {
  const auto release = [this](const StatePin* kept) {
    const std::unique_ptr<const StatePin> owned(kept);
    const MutexLock lock(mutex_);
    states_.erase(kept);
    due_ = true;
    wake_.notify_one();
  };
  std::shared_ptr<const StatePin> kept(new StatePin(std::move(pin)), release);
  const MutexLock lock(mutex_);
  states_.insert(kept.get());
  tickets_below_ = std::max(tickets_below_, kept->ticket + 1);
  return kept;
}

absl::StatusOr<std::shared_ptr<const StatePin>> Sweeper::KeepFolded(const Snapshot& snapshot,
                                                                    CommitLog& log) {
  const MutexLock drawing(draw_mutex_);
  ASSIGN_OR_RETURN(const Stamp ticket, log.NewStamp());
  return KeepStates({snapshot.generation, snapshot.totals.stamps(), ticket});
}

absl::StatusOr<std::shared_ptr<const StatePin>> Sweeper::KeepNewBases(const Snapshot& snapshot,
                                                                      CommitLog& log) {
  const MutexLock drawing(draw_mutex_);
  ASSIGN_OR_RETURN(const Stamp stamp, log.NewStamp());
  return KeepStates({snapshot.generation, std::vector(snapshot.layout.shards, stamp), stamp});
}

std::vector<KeptStates> Sweeper::ListStates() const {
  std::map<Generation, KeptStates> by_generation;
  for (const StatePin* pin : states_) {
    KeptStates& kept =
        by_generation.try_emplace(pin->generation, KeptStates{pin->generation, tickets_below_}).first->second;
    kept.by_shard.resize(std::max(kept.by_shard.size(), pin->stamps.size()));
    for (size_t shard = 0; shard < pin->stamps.size(); ++shard)
      kept.by_shard[shard].push_back(pin->stamps[shard]);
  }
  std::vector<KeptStates> all;
  for (auto& [generation, kept] : by_generation) {
    if (generation != 0) all.push_back(std::move(kept));
  }
  return all;
}

Sweeper::Hold Sweeper::KeepIfKept(Generation generation) {
  const MutexLock sweeping(sweep_mutex_);
  MutexLock lock(mutex_);
  if (!kept_.contains(generation)) return nullptr;
  lock.unlock();
  return Keep(generation);
}

Sweeper::Hold Sweeper::KeepAnew(Generation generation) {
  const MutexLock sweeping(sweep_mutex_);
  return Keep(generation);
}

std::vector<Generation> Sweeper::kept() {
  const MutexLock lock(mutex_);
  return {kept_.begin(), kept_.end()};
}

void Sweeper::Resume(const State& state, bool leads) {
  MutexLock lock(mutex_);
  below_ = std::max(below_, state.next_generation);
  tickets_below_ = std::max(tickets_below_, state.next_stamp + 1);
  epoch_ = leads ? std::optional(state.epoch) : std::nullopt;
  paused_ = false;
  due_ = state.next_generation > 1;
  if (!thread_.joinable()) thread_ = std::thread([this] { Serve(); });
  wake_.notify_one();
}

void Sweeper::Pause() {
  const MutexLock sweeping(sweep_mutex_);
  const MutexLock lock(mutex_);
  paused_ = true;
}

absl::Status Sweeper::Sweep() {
  MutexLock sweeping(sweep_mutex_);
  MutexLock drawing(draw_mutex_);
  MutexLock lock(mutex_);
  if (paused_ || !std::exchange(due_, false)) return absl::OkStatus();
  const std::vector<Generation> keep(kept_.begin(), kept_.end());
  const Generation below = below_;
  const std::vector<KeptStates> states = ListStates();
  const std::optional<uint64_t> epoch = epoch_;
  lock.unlock();
  drawing.unlock();

  const absl::StatusOr<std::vector<Generation>> old = OldGenerations(store_, below, keep);
  absl::Status status = old.status();
  for (const Generation generation : old.value_or(std::vector<Generation>()))
    status.Update(DropGeneration(store_, generation));
  absl::Status away;
  for (const Member* member : epoch ? cluster_.members() : std::vector<Member*>()) {
    const absl::Status dropped =
        member->up() ? member->worker->DropGenerations(cluster_.Ref(0, 0, *epoch), below, keep, states)
                     : member->trouble();
    (member->up() && !IsUnreachable(dropped) ? status : away).Update(dropped);
  }
  // That a worker is down is reported elsewhere.
  status = chore_.Note(status);
  status.Update(away);
  lock.lock();
  due_ = due_ || !status.ok();
  return status;
}

void Sweeper::Serve() {
  MutexLock lock(mutex_);
  while (true) {
    wake_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return (due_ && !paused_) || stopping_; });
    if (stopping_) return;
    lock.unlock();
    const bool done = Sweep().ok();
    lock.lock();
    if (!done)
      wake_.wait_for(lock, kRetry, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_; });
  }
}

}  // namespace diplo
