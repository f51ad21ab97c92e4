// What all writes to a database use.
#pragma once

#include <functional>
#include <mutex>
#include <span>

#include "common/rdf/quad_sink.h"
#include "master/cluster/cluster.h"
#include "master/commit/commit_log.h"
#include "master/commit/sweeper.h"
#include "partitioner/layout_config.h"

namespace diplo {

// A changed quad's share of the memory of the master and of a worker, until it is folded.
inline constexpr size_t kBytesOfChange = 400;

// Delivers the quads of a snapshot that are in a scope.
using QuadReader = std::function<absl::Status(const Snapshot&, const GraphScope&, const Cancellation*,
                                              std::span<QuadSink* const>)>;

// The layout that the config asks of the next generation, until `diplo layout --apply` overrules it.
// Thread-safe.
class LayoutSetting {
 public:
  explicit LayoutSetting(LayoutConfig config) : config_(std::move(config)) {}

  LayoutConfig Get() const {
    const std::lock_guard lock(mutex_);
    return config_;
  }
  void Overrule() {
    const std::lock_guard lock(mutex_);
    config_ = {};
  }

 private:
  mutable std::mutex mutex_;
  LayoutConfig config_;  // Guarded by `mutex_`.
};

struct WriteContext {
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
