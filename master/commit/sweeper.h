// Deletes the generations, segments and bases that nobody can read any more, on the master and on the
// workers.
#pragma once

#include <memory>
#include <set>
#include <thread>

#include <optional>
#include <vector>
#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/observe/chore.h"
#include "common/storage/kv_store.h"
#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"

namespace diplo {

// Thread-safe. It works on a thread of its own, and tries again later if a worker is down. What is left when
// the process ends goes after the next start.
class Sweeper {
 public:
  // Keeps a generation for as long as any such pointer lives. Must not outlive the sweeper.
  using Hold = std::shared_ptr<const GenerationPin>;

  Sweeper(KvStore& store, const Cluster& cluster) : store_(store), cluster_(cluster) {}
  ~Sweeper();

  Hold Keep(Generation generation);
  // Draws a number for a generation or a segment, and keeps it.
  absl::StatusOr<Hold> KeepNew(CommitLog& log);

  // Gives a snapshot the pins of its generation and its segments. Pin also keeps the bases of its history,
  // which only a leader does.
  void PinSegments(Snapshot& snapshot);
  void Pin(Snapshot& snapshot);
  // Keeps the bases that a fold is to make of the snapshot's states.
  absl::StatusOr<std::shared_ptr<const StatePin>> KeepFolded(const Snapshot& snapshot, CommitLog& log);
  // Keeps those that a merge is to make. Their stamp is the pin's ticket.
  absl::StatusOr<std::shared_ptr<const StatePin>> KeepNewBases(const Snapshot& snapshot, CommitLog& log);

  // Null unless somebody holds the generation already.
  Hold KeepIfKept(Generation generation);
  // For a generation that a standby is about to fetch. Waits for a sweep that may be deleting it.
  Hold KeepAnew(Generation generation);
  std::vector<Generation> kept();

  // Whatever the state has given a number, and is not kept by now, is garbage. Only a leader sweeps the
  // workers.
  void Resume(const State& state, bool leads);

  // Call it before the holds of the stored generation go. Waits for the sweep in hand.
  void Pause();

  // Sweeps on the calling thread, if there is anything to do.
  absl::Status Sweep();

  ChoreStatus status() const { return chore_.status(); }

 private:
  void Release(Generation generation);
  std::shared_ptr<const StatePin> KeepStates(StatePin pin);
  std::vector<KeptStates> ListStates() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Serve();

  KvStore& store_;
  const Cluster& cluster_;
  static constexpr std::chrono::seconds kRetry{10};

  Chore chore_{"sweep", kRetry, kRetry};
  Mutex sweep_mutex_;  // Held during a sweep. Taken first.
  // Held from the drawing of a number until it is kept, so that no sweep takes it for garbage. Taken second.
  Mutex draw_mutex_;
  Mutex mutex_;
  std::set<const StatePin*> states_ ABSL_GUARDED_BY(mutex_);
  Stamp tickets_below_ ABSL_GUARDED_BY(mutex_) = 0;
  std::multiset<Generation> kept_ ABSL_GUARDED_BY(mutex_);
  Generation below_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<uint64_t> epoch_ ABSL_GUARDED_BY(mutex_);
  bool paused_ ABSL_GUARDED_BY(mutex_) = true;
  bool due_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  Condition wake_;
  std::thread thread_;
};

}  // namespace diplo
