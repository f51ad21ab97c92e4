// A standby's connection to its leader.
#pragma once

#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/shard/trust.h"
#include "master/cluster/master_status.h"
#include "master/failover/election.h"
#include "master/failover/log_follower.h"

namespace diplo {

// Stores what the leader sends, on threads of its own, until the connection breaks. It shows only versions
// that the leader has called committed. Thread-safe.
class Following {
 public:
  // `log` must outlive it. A leader that is silent for `patience` is given up.
  static std::shared_ptr<Following> Start(LogFollower& log, const MasterName& self, const MasterName& leader,
                                          uint64_t epoch, const Trust& trust,
                                          std::chrono::milliseconds patience);

  virtual ~Following() = default;

  // Nothing is stored or acknowledged once this has returned.
  virtual void Stop() = 0;
  // OK until it breaks.
  virtual absl::Status status() const = 0;

  // Whether the leader has answered, and the connection holds.
  virtual bool is_heard() const = 0;

  // Null at first.
  virtual std::shared_ptr<const Snapshot> Latest() const = 0;
  // A version with every write that was acknowledged before the call, at the price of a round trip. Null if
  // the connection breaks, or `give_up` says so.
  virtual std::shared_ptr<const Snapshot> Confirm(absl::FunctionRef<bool()> give_up) = 0;

  // Asks the leader to switch search on.
  virtual void AskForSearch() = 0;

  // As the leader last described them.
  virtual std::vector<MasterStatus> standbys() const = 0;
};

}  // namespace diplo
