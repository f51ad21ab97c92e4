// The `[cluster]` table of the config.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace diplo {

struct ClusterConfig {
  std::chrono::seconds worker_timeout{4};   // A worker that is silent for so long counts as down.
  std::chrono::seconds replace_after{300};  // After so long down, its replicas are made elsewhere.

  std::vector<std::string> etcd;  // URLs. Empty: one master.
  std::string name = "diplo";     // Sets this database's keys in etcd apart from another's.
  std::chrono::seconds lease{5};  // A leader that is silent for so long is replaced.
  bool stale_reads = false;       // Whether a master answers without making sure that it has the last write.
};

// Tells the operator of a change in the cluster, in one sentence. Called from any thread.
using EventLog = std::function<void(std::string_view)>;

}  // namespace diplo
