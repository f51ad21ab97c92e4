// The single writer of a database, and the source of its snapshots.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "common/rdf/quad_sink.h"
#include "master/catalog/snapshot.h"
#include "master/write/state.h"
#include "master/write/sweeper.h"
#include "partitioner/layout_config.h"

namespace diplo {

struct LoadRequest {
  const QuadFeed& feed;
  // Delivers the quads of a snapshot.
  std::function<absl::Status(const Snapshot&, std::span<QuadSink* const>)> read_back;
  std::function<void(std::string_view phase, double done)> progress;
  LayoutConfig layout;
  size_t memory = 0;
};

struct LoadOutcome {
  uint64_t read = 0;
  uint64_t quads_before = 0;
  uint64_t quads_after = 0;
  uint64_t version = 0;
};

// Thread-safe. Snapshots must not outlive it.
class Writer {
 public:
  // `state` is the store's, but for its `workers`, which are the addresses of the cluster's.
  static absl::StatusOr<std::unique_ptr<Writer>> Open(KvStore& store, PageCache& cache,
                                                      const Cluster& cluster, State state);

  Writer(KvStore& store, PageCache& cache, const Cluster& cluster, State state)
      : store_(store), cache_(cache), cluster_(cluster), sweeper_(store, cluster), state_(std::move(state)) {}

  ~Writer() { sweeper_.Stop(); }

  std::shared_ptr<const Snapshot> Current() const;

  // Builds a new generation from the feed and the present data, beside the old one, and switches to it in one
  // commit. Until then queries see the old one, and a failure or a crash leaves it as it was.
  absl::StatusOr<LoadOutcome> Load(const LoadRequest& request);

 private:
  absl::StatusOr<std::shared_ptr<const Snapshot>> OpenSnapshot(const State& state);
  absl::StatusOr<LoadOutcome> Rebuild(const LoadRequest& request);

  KvStore& store_;
  PageCache& cache_;
  const Cluster& cluster_;
  Sweeper sweeper_;
  std::mutex write_mutex_;  // Held for a whole write. Guards the two below.
  State state_;
  // A generation whose commit failed may be on disk all the same, and be the present one after a restart.
  std::vector<Sweeper::Hold> in_doubt_;
  mutable std::mutex current_mutex_;
  std::shared_ptr<const Snapshot> current_;  // Guarded by `current_mutex_`.
};

}  // namespace diplo
