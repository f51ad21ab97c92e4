// The face of the engine for its machines: the workers, and which master leads.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/base/cancellation.h"
#include "master/cluster/master_status.h"

namespace diplo {

// Thread-safe. Errors are as those of Database.
class ClusterControl {
 public:
  virtual ~ClusterControl() = default;

  // Both return once the shards are spread anew, while queries and writes go on.
  virtual absl::Status AddWorker(const std::string& address, const Cancellation* cancellation) = 0;
  virtual absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation) = 0;
  // The addresses of the workers that count as up.
  virtual std::vector<std::string> LiveWorkers() const = 0;

  // The master that takes writes; absent if it is this one. While there is none, this waits for one.
  virtual absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) = 0;
  // The epoch of the last leader that this master has heard of.
  virtual uint64_t epoch() const = 0;
  // False while this master neither leads nor follows a leader.
  virtual bool InTouch() const = 0;
  // As in its DatabaseOptions.
  virtual const std::string& url() const = 0;
  // Whether a call failed because this master does not lead, or has ceased to. A write may yet have happened.
  static bool IsNotLeading(const absl::Status& status);
};

}  // namespace diplo
