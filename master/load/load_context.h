// What large writes and rebuilds need.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "common/base/machine.h"
#include "common/rdf/quad_sink.h"
#include "common/storage/page_cache.h"
#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"
#include "master/commit/sweeper.h"
#include "master/load/layout_setting.h"

namespace diplo {

// Delivers the quads of a snapshot that are in a scope.
using QuadReader = std::function<absl::Status(const Snapshot&, const GraphScope&, const Cancellation*,
                                              std::span<QuadSink* const>)>;

// The same as keys; see ScanKeys.
using KeyReader = std::function<absl::Status(const Snapshot&, const GraphScope&, const Cancellation*,
                                             absl::FunctionRef<absl::Status(const Batch&)>)>;

struct LoadContext {
  // For as long as a large write works. Its buffers do not grow beyond this, whatever `memory` allows.
  PageCache::Loan BorrowFromCache() const {
    return cache.Lend(std::min(memory, CoreCount() * (size_t{64} << 20)));
  }

  KvStore& store;        // Its writes reach the standbys too.
  const KvStore& local;  // The same without that. Snapshots read it, since they may outlive the writer.
  PageCache& cache;
  Cluster& cluster;
  Sweeper& sweeper;
  CommitLog& log;
  LayoutSetting& layout;

  // They are staged one at a time, which bounds their memory, and keeps them out of each other's way.
  Gate& large_writes;
  size_t memory;  // For one write.
  // As in the config, or lower if memory is short.
  uint64_t large_changes;
  uint64_t fold_changes;
  QuadReader read;
  KeyReader scan;
  std::function<bool()> indexes_words;  // Whether a new segment gets a word index.
  std::function<void(Generation)>
      share;  // If set, returns once the standbys have a new generation or segment.
};

}  // namespace diplo
