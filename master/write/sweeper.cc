#include "master/write/sweeper.h"

#include <algorithm>
#include <chrono>
#include <vector>

namespace diplo {
namespace {

constexpr std::chrono::seconds kRetry{10};

}  // namespace

void Sweeper::Stop() {
  {
    std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

Sweeper::Hold Sweeper::Keep(Generation generation) {
  std::lock_guard lock(mutex_);
  kept_.insert(generation);
  below_ = std::max(below_, generation + 1);
  return Hold(this, [generation](Sweeper* sweeper) {
    std::lock_guard lock(sweeper->mutex_);
    sweeper->kept_.erase(sweeper->kept_.find(generation));
    if (sweeper->kept_.contains(generation)) return;
    sweeper->due_ = true;
    sweeper->wake_.notify_one();
  });
}

void Sweeper::Start(Generation next) {
  std::lock_guard lock(mutex_);
  below_ = std::max(below_, next);
  due_ = next > 1;
  thread_ = std::thread([this] { Serve(); });
}

absl::Status Sweeper::Sweep() {
  std::lock_guard sweeping(sweep_mutex_);
  std::unique_lock lock(mutex_);
  if (stopping_ || !std::exchange(due_, false)) return absl::OkStatus();
  const std::vector<Generation> keep(kept_.begin(), kept_.end());
  const Generation below = below_;
  lock.unlock();

  absl::Status status = DropGenerations(store_, below, keep);
  for (const Cluster::Member& member : cluster_.members()) {
    status.Update(member.worker->DropGenerations(cluster_.database(), below, keep));
  }
  lock.lock();
  due_ = due_ || !status.ok();
  return status;
}

void Sweeper::Serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    wake_.wait(lock, [&] { return due_ || stopping_; });
    if (stopping_) return;
    lock.unlock();
    const bool done = Sweep().ok();
    lock.lock();
    if (!done) wake_.wait_for(lock, kRetry, [&] { return stopping_; });
  }
}

}  // namespace diplo
