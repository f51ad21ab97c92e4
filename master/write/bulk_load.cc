#include "master/write/bulk_load.h"

#include <atomic>
#include <iterator>
#include <mutex>

#include "common/rdf/vocabulary.h"
#include "common/storage/machine.h"
#include "common/storage/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/template_learner.h"
#include "master/write/edge_sort.h"
#include "master/write/run_builder.h"
#include "master/write/term_merge.h"

namespace diplo {
namespace {

constexpr size_t kEdgesForAllShards = size_t{1} << 16;

// Runs tasks on all cores, and starts no more after the first error.
absl::Status ForAll(size_t count, const std::function<absl::Status(size_t)>& task) {
  std::mutex mutex;
  absl::Status first;
  ParallelFor(count, CoreCount(), [&](size_t number) {
    std::unique_lock lock(mutex);
    if (!first.ok()) return;
    lock.unlock();
    const absl::Status status = task(number);
    lock.lock();
    first.Update(status);
  });
  return first;
}

absl::Status Report(const BulkLoad& load, std::string_view phase, double done) {
  if (load.progress.report) load.progress.report(phase, done);
  const Cancellation* cancellation = load.progress.cancellation;
  return cancellation != nullptr && cancellation->cancelled ? absl::CancelledError("the load was cancelled")
                                                            : absl::OkStatus();
}

absl::StatusOr<std::vector<Run>> FinishRuns(std::vector<std::unique_ptr<RunBuilder>> builders) {
  std::vector<std::vector<Run>> parts(builders.size());
  RETURN_IF_ERROR(ForAll(builders.size(), [&](size_t number) {
    ASSIGN_OR_RETURN(parts[number], builders[number]->Finish());
    return absl::OkStatus();
  }));
  std::vector<Run> runs;
  for (std::vector<Run>& part : parts) std::move(part.begin(), part.end(), std::back_inserter(runs));
  return runs;
}

// Sends each edge of one direction to the shard of its subject.
class EdgeRouter {
 public:
  EdgeRouter(const Layout& layout, Direction direction)
      : counts(layout.shards), layout_(layout), direction_(direction), waiting_(layout.shards) {}

  absl::Status Start(const BulkLoad& load, Key type_predicate) {
    for (uint32_t shard = 0; shard < layout_.shards; ++shard) {
      ASSIGN_OR_RETURN(streams_.emplace_back(), load.cluster.WorkerOf(shard).StartLoad(
                                                    load.cluster.Ref(shard, load.generation),
                                                    {direction_, layout_.block_shift, type_predicate}));
    }
    return absl::OkStatus();
  }

  absl::Status Send(std::span<const Edge> edges) {
    if (layout_.shards == 1) return Append(0, edges);
    const size_t enough = std::max<size_t>(kEdgesForAllShards / layout_.shards, 1024);
    for (const Edge& edge : edges) {
      const uint32_t shard = layout_.ShardOf(direction_ == Direction::kForward ? edge.from : edge.to);
      waiting_[shard].push_back(edge);
      if (waiting_[shard].size() < enough) continue;
      RETURN_IF_ERROR(Append(shard, waiting_[shard]));
      waiting_[shard].clear();
    }
    return absl::OkStatus();
  }

  absl::Status Finish() {
    for (uint32_t shard = 0; shard < layout_.shards; ++shard) {
      RETURN_IF_ERROR(Append(shard, waiting_[shard]));
      RETURN_IF_ERROR(streams_[shard]->Finish());
    }
    return absl::OkStatus();
  }

  std::vector<uint64_t> counts;

 private:
  absl::Status Append(uint32_t shard, std::span<const Edge> edges) {
    counts[shard] += edges.size();
    return streams_[shard]->Append(edges);
  }

  const Layout layout_;
  const Direction direction_;
  std::vector<std::unique_ptr<EdgeStream>> streams_;
  std::vector<std::vector<Edge>> waiting_;
};

absl::StatusOr<Key> FindTypePredicate(const BulkLoad& load) {
  PageCache cache(0);
  ASSIGN_OR_RETURN(const std::unique_ptr<KeyIndex> index, KeyIndex::Open(load.store, cache, load.generation));
  return index->Find({TermKind::kIri, kRdfType, {}});
}

absl::Status BuildShards(const BulkLoad& load, std::span<const Run> runs, const SpillFile& scratch,
                         Statistics& statistics, Totals& totals, GraphList& graphs) {
  ASSIGN_OR_RETURN(const Key type_predicate, FindTypePredicate(load));
  TemplateLearner learners[] = {{Direction::kForward, type_predicate},
                                {Direction::kBackward, type_predicate}};
  std::atomic<double> done[2] = {0, 0};
  RETURN_IF_ERROR(ForAll(2, [&](size_t number) {
    const auto direction = static_cast<Direction>(number);
    EdgeRouter router(load.layout, direction);
    RETURN_IF_ERROR(router.Start(load, type_predicate));
    RETURN_IF_ERROR(
        MergeEdges(runs, direction, scratch, load.layout, [&](std::span<const Edge> edges, double share) {
          learners[number].Add(edges);
          done[number] = share;
          RETURN_IF_ERROR(Report(load, "building molecules", (done[0] + done[1]) / 2));
          return router.Send(edges);
        }));
    RETURN_IF_ERROR(router.Finish());
    if (direction == Direction::kBackward) return absl::OkStatus();
    for (const uint64_t quads : router.counts) totals.shards.push_back({.quads = quads});
    return absl::OkStatus();
  }));
  totals.default_graph_quads = learners[0].default_graph_edges();
  TemplateLearner::Combine(learners[0], learners[1], statistics, graphs);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<BulkLoader>> BulkLoader::Open(const KvStore& store, size_t memory) {
  ASSIGN_OR_RETURN(std::unique_ptr<SpillFile> scratch, SpillFile::Create(store.folder() + "/staging"));
  return std::make_unique<BulkLoader>(std::move(scratch), memory);
}

BulkLoader::BulkLoader(std::unique_ptr<SpillFile> scratch, size_t memory) : scratch_(std::move(scratch)) {
  while (sinks_.size() < CoreCount()) {
    sinks_.push_back(
        builders_.emplace_back(std::make_unique<RunBuilder>(*scratch_, memory / CoreCount())).get());
  }
}

BulkLoader::~BulkLoader() = default;

absl::Status BulkLoader::Build(const BulkLoad& load) {
  sinks_.clear();
  ASSIGN_OR_RETURN(std::vector<Run> runs, FinishRuns(std::move(builders_)));

  Statistics statistics;
  {
    KeyIndexBuilder index(load.store, load.generation, *scratch_);
    ASSIGN_OR_RETURN(statistics.languages, MergeTerms(runs, *scratch_, index, [&](double done) {
                       return Report(load, "numbering terms", done);
                     }));
    RETURN_IF_ERROR(index.Finish());
  }

  std::atomic<size_t> sorted{0};
  RETURN_IF_ERROR(ForAll(runs.size(), [&](size_t number) {
    RETURN_IF_ERROR(
        Report(load, "sorting", static_cast<double>(sorted++) / static_cast<double>(runs.size())));
    return SortRun(runs[number], *scratch_, load.layout);
  }));

  Totals totals;
  GraphList graphs;
  RETURN_IF_ERROR(BuildShards(load, runs, *scratch_, statistics, totals, graphs));
  KvBatch batch;
  PutCatalog(load.generation, 0, statistics, totals, graphs, batch);
  return load.store.Write(batch);
}

}  // namespace diplo
