#include "master/commit/sweeper.h"

#include <algorithm>
#include <chrono>
#include <vector>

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

void Sweeper::Resume(Generation next, std::optional<uint64_t> epoch) {
  MutexLock lock(mutex_);
  below_ = std::max(below_, next);
  epoch_ = epoch;
  paused_ = false;
  due_ = next > 1;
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
  MutexLock lock(mutex_);
  if (paused_ || !std::exchange(due_, false)) return absl::OkStatus();
  const std::vector<Generation> keep(kept_.begin(), kept_.end());
  const Generation below = below_;
  const std::optional<uint64_t> epoch = epoch_;
  lock.unlock();

  const absl::StatusOr<std::vector<Generation>> old = OldGenerations(store_, below, keep);
  absl::Status status = old.status();
  for (const Generation generation : old.value_or(std::vector<Generation>()))
    status.Update(DropGeneration(store_, generation));
  absl::Status away;
  for (const Member* member : epoch ? cluster_.members() : std::vector<Member*>()) {
    const absl::Status dropped =
        member->up() ? member->worker->DropGenerations(cluster_.Ref(0, 0, *epoch), below, keep, {})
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
