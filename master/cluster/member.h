// One worker of a database, and what the master knows of its health.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "common/shard/worker.h"
#include "partitioner/replicas.h"

namespace diplo {

// Thread-safe. It counts as up until a call has failed.
class Member {
 public:
  Member(uint32_t number, std::string address, std::unique_ptr<Worker> worker)
      : number(number), address(std::move(address)), worker(std::move(worker)) {}

  bool up() const { return up_.load(std::memory_order_relaxed); }
  // Why it is down.
  absl::Status trouble() const;
  Presence PresenceAfter(std::chrono::seconds patience) const;

  // The shards that it last reported for the generation. Empty if it is down, or was last asked about
  // another.
  Inventory inventory(Generation generation) const;
  uint64_t process() const;

  // Why its disk takes no writes; empty if it does.
  std::string write_problem() const;

  // The id that the master has stored for it, and the one that last answered at its address. Empty if
  // unknown.
  std::string id() const;
  std::string answered_id() const;
  void set_id(std::string id);
  void set_answered_id(std::string id);

  void NoteUp(Generation generation, Inventory inventory);
  void NoteDown(absl::Status cause);

  const uint32_t number;
  const std::string address;
  const std::unique_ptr<Worker> worker;
  std::atomic<int> busy{0};  // How many calls to it are running.
  std::atomic<bool> leaving{false};
  std::atomic<bool> removed{false};
  std::atomic<bool> foreign{false};  // Whether it last said that it belongs to another database.

 private:
  using Clock = std::chrono::steady_clock;

  std::atomic<bool> up_{true};
  mutable Mutex mutex_;
  absl::Status trouble_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point down_since_ ABSL_GUARDED_BY(mutex_);
  Generation surveyed_ ABSL_GUARDED_BY(mutex_) = 0;
  Inventory inventory_ ABSL_GUARDED_BY(mutex_);
  std::string id_ ABSL_GUARDED_BY(mutex_);
  std::string answered_id_ ABSL_GUARDED_BY(mutex_);
};

absl::Status ForeignWorkerError(const Member& member);

}  // namespace diplo
