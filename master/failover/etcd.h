// A client of etcd's v3 API, through the JSON gateway that every etcd since 3.4 serves under /v3/.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "master/config/cluster_config.h"
#include "master/failover/etcd_member.h"

namespace diplo {

// Thread-safe. A call that fails may still take effect, and the next one goes to the next endpoint.
class Etcd {
 public:
  // A key that is absent has the revisions 0.
  struct Entry {
    std::string value;
    int64_t created = 0;
    int64_t modified = 0;
    int64_t lease = 0;
  };
  struct Condition {
    std::string key;
    bool on_creation = false;  // Which of the two revisions is compared.
    int64_t revision = 0;
  };
  struct Put {
    std::string key;
    std::string value;
    int64_t lease = 0;
  };
  struct Lease {
    int64_t id = 0;
    std::chrono::seconds life{0};  // etcd may grant more than it was asked for. 0: it has expired.
  };

  Etcd(const ClusterConfig& config, std::chrono::milliseconds timeout);

  // The keys that start with `prefix`, read linearizably.
  absl::StatusOr<std::map<std::string, Entry>> Read(const std::string& prefix);
  // Gives the revision of the puts, or nothing if a condition does not hold.
  absl::StatusOr<std::optional<int64_t>> PutIf(const std::vector<Condition>& conditions,
                                               const std::vector<Put>& puts);

  absl::StatusOr<Lease> Grant(std::chrono::seconds life);
  absl::StatusOr<Lease> KeepAlive(int64_t lease);
  absl::Status Revoke(int64_t lease);

 private:
  template <typename Result, typename Request, typename Reader>
  absl::StatusOr<Result> Call(const char* path, const Request& request, Reader read);

  const ClusterConfig config_;
  std::deque<EtcdMember> members_;
  std::atomic<size_t> current_{0};
};

}  // namespace diplo
