// Deletes the generations that nobody can read any more, on the master and on the workers.
#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "absl/status/status.h"
#include "common/storage/kv_store.h"
#include "master/cluster/cluster.h"

namespace diplo {

// Thread-safe. It works on a thread of its own, and tries again later if a worker is down. What is left when
// the process ends goes after the next start.
class Sweeper {
 public:
  // Keeps a generation for as long as a copy of it lives. Must not outlive the sweeper.
  using Hold = std::shared_ptr<void>;

  Sweeper(KvStore& store, const Cluster& cluster) : store_(store), cluster_(cluster) {}
  ~Sweeper() { Stop(); }

  Hold Keep(Generation generation);

  // Starts sweeping. Every generation below `next` that is not kept by now is garbage.
  void Start(Generation next);

  // Ends sweeping for good. Call it before the holds go because the database closes.
  void Stop();

  // Sweeps on the calling thread, if there is anything to do.
  absl::Status Sweep();

 private:
  void Serve();

  KvStore& store_;
  const Cluster& cluster_;
  std::mutex sweep_mutex_;  // Held during a sweep. Taken before `mutex_`.
  std::mutex mutex_;        // Guards the four below.
  std::multiset<Generation> kept_;
  Generation below_ = 0;
  bool due_ = false;
  bool stopping_ = false;
  std::condition_variable wake_;
  std::thread thread_;
};

}  // namespace diplo
