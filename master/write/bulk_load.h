// Builds a whole generation from quads of text, in bounded memory.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "absl/status/status.h"
#include "common/model/layout.h"
#include "common/rdf/quad_sink.h"
#include "common/storage/kv_store.h"
#include "master/cluster/cluster.h"

namespace diplo {

struct BulkLoad {
  KvStore& store;  // The master's.
  const Cluster& cluster;
  Generation generation;
  Layout layout;
  size_t memory;
  // Told, from any thread, of each phase after the feed and the share of it that is done.
  std::function<void(std::string_view phase, double done)> progress;
};

// Reads the feed once. On success the key index, the catalog and every shard of the generation are on disk,
// but nothing refers to them yet. After an error, some of them may be.
absl::Status BuildGeneration(const BulkLoad& load, const QuadFeed& feed);

}  // namespace diplo
