// The `[cluster]` table of the config.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "common/shard/trust.h"

namespace diplo {

struct ClusterConfig {
  // How long a request waits for a new leader.
  std::chrono::seconds leader_wait() const { return 2 * lease + std::chrono::seconds(2); }

  std::chrono::seconds worker_timeout{4};   // A worker that is silent for so long counts as down.
  std::chrono::seconds replace_after{300};  // A worker down for so long has its replicas rebuilt.

  std::vector<std::string> etcd;  // URLs. Empty: one master.
  std::string name = "diplo";     // Sets this database's keys in etcd apart from another's.
  std::chrono::seconds lease{5};  // A leader that is silent for so long is replaced.
  bool stale_reads = false;       // Whether a master answers without making sure that it has the last write.
  // Files in PEM, for an etcd that speaks TLS.
  std::string etcd_authority;
  std::string etcd_certificate;
  std::string etcd_key;
  // For an etcd that has users. The password comes from a flag.
  std::string etcd_user;
  std::string etcd_password;

  Trust trust;  // Comes from a flag, so that a config holds no secret.
};

}  // namespace diplo
