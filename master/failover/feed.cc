#include "master/failover/feed.h"

#include <thread>

#include "proto/leader.pb.h"

namespace diplo {
namespace {

constexpr size_t kMostWaitingBytes = size_t{256} << 20;

}  // namespace

void Feed::Send(const Parts& parts, bool image) {
  const MutexLock lock(mutex_);
  if (waiting_bytes_ > kMostWaitingBytes) CloseLocked();
  if (closed_) return;
  for (const auto& news : parts)
    waiting_bytes_ += waiting_.emplace_back(news, image ? 0 : news->ByteSizeLong()).second;
  changed_.notify_one();
}

void Feed::Close() {
  const MutexLock lock(mutex_);
  CloseLocked();
}

void Feed::CloseLocked() {
  if (closed_.exchange(true)) return;
  link_->Cancel();
  waiting_.clear();
  pins_.clear();
  changed_.notify_one();
}

bool Feed::HasFetched(Generation generation) const {
  const MutexLock lock(mutex_);
  return fetched_.contains(generation);
}

void Feed::Listen() {
  for (wire::Report report; link_->Read(report);) {
    heard_ = Clock::now();
    version_ = report.version();
    wants_search_ = report.wants_search();
    {
      const MutexLock lock(mutex_);
      fetched_ = {report.fetched().begin(), report.fetched().end()};
      while (pins_.size() > 1 && pins_[1].version <= report.oldest()) pins_.pop_front();
      if (std::exchange(asked_, report.asked()) != report.asked()) changed_.notify_one();
    }
    if (stored_.exchange(report.stored()) != report.stored()) hooks_.progress();
  }
  Close();
  hooks_.progress();
}

bool Feed::SendWaiting() {
  MutexLock lock(mutex_);
  for (size_t left = waiting_.size(); left > 0 && !closed_; --left) {
    const auto [news, bytes] = std::move(waiting_.front());
    waiting_.pop_front();
    waiting_bytes_ -= bytes;
    lock.unlock();
    if (!link_->Write(*news)) return false;
    lock.lock();
  }
  return !closed_;
}

// The order matters: the question came before the version was read, and the version before the lease.
bool Feed::SendNotice() {
  MutexLock lock(mutex_);
  const uint64_t asked = asked_;
  lock.unlock();
  wire::News notice;
  const std::shared_ptr<const Snapshot> snapshot = hooks_.committed(notice);
  if (hooks_.certain()) answered_ = asked;
  notice.mutable_committed()->set_version(snapshot->version);
  notice.mutable_committed()->set_answered(answered_);
  lock.lock();
  if (!closed_ && (pins_.empty() || pins_.back().fold != snapshot->state_pin))
    pins_.push_back({snapshot->version, snapshot->state_pin, snapshot->generation_pin});
  lock.unlock();
  return SendWaiting() && link_->Write(notice);
}

void Feed::Run() {
  std::thread listener([this] { Listen(); });
  uint64_t seen = 0;
  for (Clock::time_point next_beat = Clock::now();;) {
    MutexLock lock(mutex_);
    changed_.wait_until(lock, next_beat, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return closed_ || !waiting_.empty() || asked_ != seen;
    });
    const bool notice = std::exchange(seen, asked_) != asked_ || Clock::now() >= next_beat;
    lock.unlock();
    if (notice) next_beat = Clock::now() + kHeartbeat;
    if (!(notice ? SendNotice() : SendWaiting())) break;
  }
  Close();
  listener.join();
}

}  // namespace diplo
