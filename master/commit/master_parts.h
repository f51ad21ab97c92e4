// The parts that a master has whether it leads or stands by.
#pragma once

#include "common/storage/kv_store.h"
#include "master/cluster/cluster.h"
#include "master/commit/sweeper.h"
#include "partitioner/layout_config.h"

namespace diplo {

struct MasterParts {
  KvStore& store;  // Its own, without the standbys'.
  PageCache& cache;
  Cluster& cluster;
  Sweeper& sweeper;
  LayoutConfig layout;  // As in the config.
};

}  // namespace diplo
