// The leader's side of the connection to one standby.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "common/base/mutex.h"
#include "master/catalog/snapshot.h"
#include "master/failover/election.h"

namespace diplo {

namespace wire {
class News;
class Report;
}  // namespace wire

// Raised whenever a message of proto/leader.proto changes its meaning.
inline constexpr uint32_t kLeaderProtocol = 2;
// How often each side speaks when it has nothing to say.
inline constexpr std::chrono::milliseconds kHeartbeat{100};

// One call of Follow. One thread may read while another writes.
class StandbyLink {
 public:
  virtual ~StandbyLink() = default;

  virtual bool Read(wire::Report& report) = 0;
  virtual bool Write(const wire::News& news) = 0;
  virtual void Cancel() = 0;
};

// Thread-safe.
class Feed {
 public:
  using Clock = std::chrono::steady_clock;

  struct Hooks {
    // Gives the last committed version, and adds the kept generations and the standbys to the notice.
    std::function<std::shared_ptr<const Snapshot>(wire::News& notice)> committed;
    std::function<bool()> certain;  // Whether this master is sure that it leads.
    std::function<void()> progress;
  };

  Feed(MasterName standby, StandbyLink& link, Hooks hooks)
      : standby(std::move(standby)), link_(&link), hooks_(std::move(hooks)) {}

  // Queues messages for the standby, or closes the feed if the queue is too long already. The bytes of an
  // `image`, the store's content that a standby starts from, do not count towards that.
  using Parts = std::vector<std::shared_ptr<const wire::News>>;
  void Send(const Parts& parts, bool image = false);
  // Serves the link on the calling thread and one other, until it breaks or is closed.
  void Run();
  void Close();

  bool closed() const { return closed_; }
  Clock::duration silence() const { return Clock::now() - heard_.load(); }
  uint64_t stored() const { return stored_; }
  uint64_t version() const { return version_; }
  bool wants_search() const { return wants_search_; }
  bool HasFetched(Generation generation) const;

  const MasterName standby;

 private:
  // Keeps the versions from `version` on readable on the workers, for queries that run on the standby.
  struct Pins {
    uint64_t version;
    std::shared_ptr<const StatePin> fold;
    std::shared_ptr<const GenerationPin> generation;
  };

  void Listen();
  bool SendWaiting();
  bool SendNotice();
  void CloseLocked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  StandbyLink* const link_;  // Used only until the feed is closed and Run has returned.
  const Hooks hooks_;
  std::atomic<bool> closed_{false};
  std::atomic<Clock::time_point> heard_{Clock::now()};
  std::atomic<uint64_t> stored_{0};
  std::atomic<uint64_t> version_{0};
  std::atomic<bool> wants_search_{false};
  uint64_t answered_ = 0;  // Run's own.

  mutable Mutex mutex_;
  Condition changed_;
  std::deque<std::pair<std::shared_ptr<const wire::News>, size_t>> waiting_
      ABSL_GUARDED_BY(mutex_);  // With the bytes that count.
  size_t waiting_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t asked_ ABSL_GUARDED_BY(mutex_) = 0;
  std::set<Generation> fetched_ ABSL_GUARDED_BY(mutex_);
  std::deque<Pins> pins_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
