// Finds out from the workers whether a master's folder has gone back in time.
//
// A master cannot tell by itself that its folder was replaced by an older copy. So:
// 1. Before it acknowledges a commit, it gives one worker the commit's mark. The monitor tells the others.
// 2. A worker keeps one mark, and answers with it. It takes a later mark of the same session at once.
// 3. It takes a mark of another session only once the master has found the worker's mark in its Lineage.
// 4. A master that does not find it there lacks acknowledged commits, and serves nothing.
#pragma once

#include <atomic>

#include "common/base/mutex.h"
#include "master/cluster/lineage.h"
#include "master/cluster/member.h"

namespace diplo {

class Cluster;

// Thread-safe.
class Witnesses {
 public:
  explicit Witnesses(const Cluster& cluster) : cluster_(cluster) {}

  struct Hearing {
    size_t answers = 0;
    uint64_t lacking = 0;  // The most commits that any worker knows of and the master lacks.
  };
  // Asks the workers that count as up, or `everyone`, about a master with that lineage. Changes nothing.
  Hearing Ask(const Lineage& lineage, uint64_t epoch, bool everyone) const;

  // This master begins to lead, in the session that `lineage` has begun. Fails as `conflict` does. With
  // `take_over`, the workers forget the commits that it lacks instead.
  absl::Status Begin(Lineage lineage, uint64_t epoch, bool take_over);
  void End();

  // The master has so many commits on disk. Returns once a worker knows, unless none can be reached.
  void Announce(uint64_t commits);
  // Brings one worker up to date, if this master leads. After an error, the worker must not be used.
  absl::Status Tell(Member& member);

  // DataLoss from the moment that a worker has known of commits that this master lacks, until End.
  absl::Status conflict() const;

 private:
  struct Session {
    Lineage lineage;
    uint64_t epoch = 0;
    bool take_over = false;
    uint64_t most_lacking = 0;  // Workers may know of different commits.
  };

  const Cluster& cluster_;
  std::atomic<bool> has_conflict_{false};
  mutable Mutex mutex_;
  std::shared_ptr<Session> session_ ABSL_GUARDED_BY(mutex_);  // Null unless this master leads.
  uint64_t announced_ ABSL_GUARDED_BY(mutex_) = 0;            // The commits that some worker knows of.
  absl::Status conflict_ ABSL_GUARDED_BY(mutex_);
};

// Says that a master lacks commits, and what its operator can do.
absl::Status WentBackError(uint64_t lacking);

}  // namespace diplo
