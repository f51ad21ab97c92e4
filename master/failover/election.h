// Who leads, and who may take over, as etcd records it. Both values are JSON.
//
//   /diplo/NAME/leader     the leader; it vanishes with the leader's lease
//   /diplo/NAME/masters    the database, the epoch, and the masters that have every acknowledged write
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/repeater.h"
#include "master/config/cluster_config.h"
#include "master/failover/etcd.h"

namespace diplo {

struct MasterName {
  std::string id;    // Random, and kept in its folder: an emptied folder is another master.
  std::string url;   // Of its HTTP server.
  std::string peer;  // HOST:PORT for standbys.
};

// What etcd holds at one moment.
struct Standing {
  std::optional<MasterName> leader;
  Etcd::Entry leader_key;
  int64_t revision = 0;  // Of the three below. 0: no master has ever led.
  std::string database;
  uint64_t epoch = 0;
  std::vector<MasterName> in_sync;
};

class Tenure;

// Thread-safe, and must outlive its tenures.
class Election {
 public:
  Election(const ClusterConfig& config, MasterName self);

  const MasterName& self() const { return self_; }
  absl::StatusOr<Standing> Look();

  // Makes this master the leader in `epoch`, and the only one in sync. Null if etcd has changed since
  // `standing`.
  absl::StatusOr<std::shared_ptr<Tenure>> Campaign(const Standing& standing, const std::string& database,
                                                   uint64_t epoch);

  // Ends the lease of a leader that is known to lead no more.
  absl::Status Oust(const Standing& standing) { return etcd_.Revoke(standing.leader_key.lease); }

 private:
  friend class Tenure;

  const std::chrono::seconds lease_;
  const std::string prefix_;
  const MasterName self_;
  Etcd etcd_;
};

// One master's time as the leader. It renews its lease until it is ended. Thread-safe.
class Tenure {
 public:
  using Clock = std::chrono::steady_clock;

  // `asked` is a time before the lease was granted, and `revision` that of the leader's key.
  Tenure(Election& election, Etcd::Lease lease, Clock::time_point asked, int64_t revision, uint64_t epoch);

  uint64_t epoch() const { return epoch_; }
  // Whether no other master can be leading now. It lapses while etcd cannot be reached, and may come back.
  bool certain() const { return !ended_ && Clock::now() < certain_until_.load(); }
  bool ended() const { return ended_; }

  void End() { ended_ = true; }
  // Also lets another take over at once.
  void Resign();

  // Records the standbys that are in sync. After an error, it may be either list.
  absl::Status SetInSync(std::vector<MasterName> standbys);

 private:
  void Extend(Clock::time_point asked, std::chrono::seconds life);
  std::chrono::milliseconds Renew();
  absl::StatusOr<Standing> LookAtOwn();

  Election& election_;
  const int64_t lease_;
  const int64_t revision_;
  const uint64_t epoch_;
  std::atomic<Clock::time_point> certain_until_;
  std::atomic<bool> ended_{false};
  std::optional<Repeater> renewer_;
};

}  // namespace diplo
