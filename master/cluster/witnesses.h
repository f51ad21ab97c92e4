// Finds out from the workers whether a master's folder has gone back in time.
//
// A master cannot tell by itself that its folder was replaced by an older copy. So it counts its commits, and
// tells a worker the count before it acknowledges each; the other workers learn it from the monitor. A master
// that starts with a lower count than a worker has heard lacks commits that were acknowledged.
#pragma once

#include <atomic>
#include <mutex>

#include "master/cluster/member.h"

namespace diplo {

class Cluster;

// Thread-safe.
class Witnesses {
 public:
  explicit Witnesses(const Cluster& cluster) : cluster_(cluster) {}

  struct Hearing {
    size_t answers = 0;
    uint64_t lacking = 0;  // The most commits that any worker knows of beyond the master's.
  };
  // Asks the workers that count as up, or `everyone`, about a master with so many commits. Changes nothing.
  Hearing Ask(uint64_t commits, uint64_t epoch, bool everyone) const;

  // This master begins to lead, with so many commits in its store. Fails as `conflict` does. With
  // `take_over`, the workers forget any later commits instead.
  absl::Status Begin(uint64_t commits, uint64_t epoch, bool take_over);
  void End();

  // The master has so many commits on disk. Returns once a worker knows, unless none can be reached.
  void Announce(uint64_t commits);
  // Brings one worker up to date, if this master leads. After an error, the worker must not be used.
  absl::Status Tell(Member& member);

  // DataLoss from the moment that a worker has known of commits that this master lacks, until End.
  absl::Status conflict() const;

 private:
  const Cluster& cluster_;
  std::atomic<bool> has_conflict_{false};
  mutable std::mutex mutex_;  // Guards all below.
  CommitTally tally_;
  uint64_t epoch_ = 0;
  uint64_t announced_ = 0;
  absl::Status conflict_;
};

// Says that a master lacks commits, and what its operator can do.
absl::Status WentBackError(uint64_t lacking);

}  // namespace diplo
