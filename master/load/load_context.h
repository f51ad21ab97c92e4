// What it takes to build a new generation, as any load may have to.
#pragma once

#include <functional>
#include <span>

#include "common/rdf/quad_sink.h"
#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"
#include "master/commit/sweeper.h"
#include "master/load/layout_setting.h"

namespace diplo {

// Delivers the quads of a snapshot that are in a scope.
using QuadReader = std::function<absl::Status(const Snapshot&, const GraphScope&, const Cancellation*,
                                              std::span<QuadSink* const>)>;

struct LoadContext {
  KvStore& store;        // Its writes reach the standbys too.
  const KvStore& local;  // The same without that. Snapshots read it, since they may outlive the writer.
  PageCache& cache;
  Cluster& cluster;
  Sweeper& sweeper;
  CommitLog& log;
  LayoutSetting& layout;

  size_t memory;  // For one write.
  QuadReader read;
  std::function<bool()> indexes_words;    // Whether a new generation gets a word index.
  std::function<void(Generation)> share;  // If set, returns once the standbys have a new generation.
};

}  // namespace diplo
