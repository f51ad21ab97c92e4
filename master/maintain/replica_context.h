// What it takes to find workers and to move replicas among them.
#pragma once

#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"
#include "master/load/layout_setting.h"

namespace diplo {

struct ReplicaContext {
  KvStore& store;  // The master's. Its writes reach the standbys too.
  Cluster& cluster;
  CommitLog& log;
  const LayoutSetting& layout;  // For the number of replicas.
};

}  // namespace diplo
