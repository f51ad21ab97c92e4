// Turns quads of text into sorted edges in bounded memory, and builds a whole generation of them.
//
// 1. Each thread numbers the terms of its quads locally, and spills them as a run when its memory is full
//    (run_builder.h).
// 2. The sorted terms of all runs are merged. Each gets a class and a key, and goes into the key index
//    (term_merge.h).
// 3. Each run's quads get those keys, and are sorted as edges in both directions (edge_sort.h).
// 4. The edges of all runs are merged, counted for the catalog, and streamed to the shards (edge_router.h).
//
// A load into a generation that is in use has steps 2 and 4 of its own: new_segment.h and merge_edits.h.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "absl/status/status.h"
#include "common/base/cancellation.h"
#include "common/model/layout.h"
#include "common/rdf/quad_sink.h"
#include "common/storage/kv_store.h"
#include "master/cluster/cluster.h"
#include "master/load/edge_sort.h"
#include "partitioner/layout_config.h"

namespace diplo {

class RunBuilder;

// Both may be null.
struct BulkProgress {
  // Told, from any thread, of each phase after the feed and the share of it that is done.
  std::function<void(std::string_view phase, double done)> report;
  const Cancellation* cancellation = nullptr;

  // Fails once it is cancelled.
  absl::Status Report(std::string_view phase, double done) const;
};

struct BulkLoad {
  KvStore& store;  // The master's.
  const Cluster& cluster;
  Generation generation;
  const LayoutDesign& design;
  bool holds_to_budget;  // Whether more copies than the design allows are FailedPrecondition.
  const BulkProgress& progress;
  uint32_t replicas;
  uint64_t epoch;
};

class BulkLoader {
 public:
  static absl::StatusOr<std::unique_ptr<BulkLoader>> Open(const KvStore& store, size_t memory,
                                                          size_t threads);

  BulkLoader(std::shared_ptr<SpillFile> scratch, size_t memory, size_t threads);
  ~BulkLoader();

  // One for each thread. Call Finish once they have all quads. All that follows may be done more than once.
  std::span<QuadSink* const> sinks() const { return sinks_; }
  absl::Status Finish();

  std::span<Run> runs() { return runs_; }
  SpillFile& scratch() const { return *scratch_; }
  size_t memory() const { return memory_; }
  // For a SegmentBuilder.
  size_t backlog() const { return std::min(memory_ / 8, size_t{64} << 20); }

  // Sorts runs that have their keys, on as many threads. For `instead` see SortRun.
  absl::StatusOr<SortedEdges> Sort(const Layout& layout, const absl::flat_hash_map<Key, Key>& instead,
                                   const BulkProgress& progress) const;

  // On success the key index, the catalog and every shard of the generation are on disk, but nothing refers
  // to them yet. After an error, some of them may be.
  absl::Status Build(const BulkLoad& load);

 private:
  const std::shared_ptr<SpillFile> scratch_;
  std::vector<Run> runs_;
  const size_t threads_;
  const size_t memory_;
  std::vector<std::unique_ptr<RunBuilder>> builders_;
  std::vector<QuadSink*> sinks_;
};

}  // namespace diplo
