// Whether this master leads or stands by, and what it may then read and write.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "master/cluster/master_status.h"
#include "master/engine/role/leadership.h"

namespace diplo {

struct RoleOptions {
  MasterParts parts;
  LeaderOptions leader;
  State state;  // The store's, with the workers that it is to use.

  // Leads although it may lack acknowledged writes.
  bool take_over = false;
  // With etcd: how other masters reach this one.
  std::string url;
  std::string peer_host;
  std::string peer_listen;
};

// Thread-safe. A call waits for nothing longer than a change of leader; `cancellation` may be null.
class Role {
 public:
  // The only master, which always leads.
  static absl::StatusOr<std::unique_ptr<Role>> Sole(RoleOptions options);
  // One of those among which etcd chooses.
  static absl::StatusOr<std::unique_ptr<Role>> Elected(RoleOptions options);

  virtual ~Role() = default;

  // A version with every write that was acknowledged before the call, unless stale reads are allowed.
  virtual absl::StatusOr<std::shared_ptr<const Snapshot>> Read(const Cancellation* cancellation) = 0;
  // The last version that is known to be committed, without waiting. May be null.
  virtual std::shared_ptr<const Snapshot> Latest() const = 0;

  // Null unless this master leads. Does not wait.
  virtual std::shared_ptr<Leadership> Leading() const = 0;
  // Absent if this master leads, and is sure of it.
  virtual absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) = 0;
  // The epoch of the last leader that this master has heard of.
  virtual uint64_t epoch() const = 0;

  // A standby cannot write that search is on, so it asks the leader to.
  virtual void AskForSearch() {}
  virtual bool IsAskedForSearch() const { return false; }

  virtual std::vector<MasterStatus> masters() const { return {}; }
  // Whether it leads, or hears from the leader.
  virtual bool InTouch() const { return true; }
  // What keeps it from working as it should.
  virtual absl::Status trouble() const { return absl::OkStatus(); }
};

}  // namespace diplo
