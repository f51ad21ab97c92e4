#include "master/load/bulk_load.h"

#include <atomic>

#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/index_records.h"
#include "master/catalog/layout_records.h"
#include "master/catalog/replica_map.h"
#include "master/catalog/template_learner.h"
#include "master/load/edge_router.h"
#include "master/load/edge_sort.h"
#include "master/load/run_builder.h"
#include "master/load/term_merge.h"
#include "partitioner/ancestors.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// Runs tasks on all cores, and starts no more after the first error.
absl::Status ForAll(size_t count, const std::function<absl::Status(size_t)>& task,
                    size_t threads = CoreCount()) {
  Mutex mutex;
  absl::Status first;
  ParallelFor(count, threads, [&](size_t number) {
    MutexLock lock(mutex);
    if (!first.ok()) return;
    lock.unlock();
    const absl::Status status = task(number);
    lock.lock();
    first.Update(status);
  });
  return first;
}

// The phases that follow the feed.
class GenerationBuilder {
 public:
  GenerationBuilder(const BulkLoad& load, BulkLoader& loader)
      : load_(load),
        loader_(loader),
        built_{load.design, {load.design.shards, load.design.block_shift}},
        layout_(built_.layout),
        data_{.memory = loader.memory()} {
    layout_.copies = layout_.shards > 1 && Reach::CountPositions(load.design.molecules) > 0;
    data_.scan = [this](const std::function<void(std::span<const Edge>)>& visit) {
      return MergeEdges(edges_, Direction::kForward, [&](std::span<const Edge> edges, double done) {
        visit(edges);
        return Report("placing molecules", done);
      });
    };
  }

  absl::Status Build() {
    RETURN_IF_ERROR(NumberAndSort());
    RETURN_IF_ERROR(ResolveLayout());
    if (layout_.copies) RETURN_IF_ERROR(PlanCopies());
    ASSIGN_OR_RETURN(const ReplicaPlan replicas, load_.cluster.Place(layout_.shards, load_.replicas));
    RETURN_IF_ERROR(BuildShards(replicas));
    KvBatch batch;
    RETURN_IF_ERROR(PutCatalog(load_.generation, {0, statistics_, totals_, index_->size()}, graphs_, batch));
    RETURN_IF_ERROR(PutIndex(*index_, batch));
    RETURN_IF_ERROR(PutLayout(load_.generation, built_, batch));
    RETURN_IF_ERROR(PutReplicas(load_.generation, replicas, batch));
    return load_.store.Write(batch);
  }

 private:
  absl::Status Report(std::string_view phase, double done) const {
    return load_.progress.Report(phase, done);
  }

  // Sorting needs only the keys, so it runs while the last of their text is compressed.
  absl::Status NumberAndSort() {
    SegmentBuilder index(load_.store, load_.generation, loader_.scratch(), loader_.backlog());
    RETURN_IF_ERROR(NumberTerms(index));
    RETURN_IF_ERROR(Sort());
    return index.Finish();
  }

  // Any allocation but round-robin divides each class of nodes into one for each shard.
  absl::Status NumberTerms(SegmentBuilder& index) {
    TermMerger merger(loader_.runs(), loader_.scratch(), index);
    ASSIGN_OR_RETURN(statistics_.languages,
                     merger.Merge([&](double done) { return Report("numbering terms", done); }));
    const uint32_t shards = layout_.shards;
    const Allocation allocation = shards > 1 ? load_.design.allocation : Allocation::kRoundRobin;
    data_.class_ends = merger.draft_ends();
    std::optional<NodeArray<uint8_t>> homes;
    TermMerger::HomeOf home_of;
    if (allocation == Allocation::kCoarse) {
      home_of = [&](Key draft) {
        const uint64_t part = draft.instance() * shards / data_.class_ends[draft.class_id()].instance();
        return static_cast<uint32_t>((part + draft.class_id()) % shards);
      };
    } else if (allocation == Allocation::kColocated) {
      RETURN_IF_ERROR(merger.NumberDraft());
      RETURN_IF_ERROR(Sort());
      ASSIGN_OR_RETURN(homes, PlaceByAncestor(data_, shards));
      home_of = [&](Key draft) { return homes->Get(draft); };
    }
    ASSIGN_OR_RETURN(classes_, merger.Number(home_of, layout_));
    return absl::OkStatus();
  }

  absl::Status Sort() {
    ASSIGN_OR_RETURN(edges_, loader_.Sort(layout_, {}, load_.progress));
    return absl::OkStatus();
  }

  absl::Status ResolveLayout() {
    ASSIGN_OR_RETURN(index_, KeyIndex::Open(load_.store, cache_, load_.generation));
    for (size_t i = 0; i < classes_.size(); ++i) {
      if (!index_->classes().Restore(kFirstStoredClass + i, classes_[i]))
        return absl::InternalError("a new key index lacks a class");
    }
    data_.class_ends = index_->classes().Ends();
    absl::Status status;
    reach_.emplace(load_.design.molecules, [&](std::string_view iri) {
      std::string term;
      AppendTermBytes({TermKind::kIri, iri, {}}, term);
      const absl::StatusOr<Key> key = index_->Find(term);
      status.Update(key.status());
      return key.value_or(kUnbound);
    });
    return status;
  }

  absl::Status PlanCopies() {
    RETURN_IF_ERROR(copies_.emplace(*reach_, layout_, data_).Make());
    totals_.copied_quads = copies_->copied_triples();
    built_.copies_at = copies_->triples_at();
    if (!load_.holds_to_budget) return absl::OkStatus();
    return CheckBudget(load_.design, copies_->copied_triples(), copies_->stored_triples());
  }

  absl::Status BuildShards(const ReplicaPlan& replicas) {
    ReplicaLoad shards(load_.cluster, load_.generation, load_.epoch, replicas);
    const Key type_predicate = reach_->type_predicate();
    TemplateLearner learners[] = {{Direction::kForward, type_predicate},
                                  {Direction::kBackward, type_predicate}};
    std::atomic<double> done[2] = {0, 0};
    RETURN_IF_ERROR(ForAll(2, [&](size_t number) {
      const auto direction = static_cast<Direction>(number);
      EdgeRouter router({direction, layout_, type_predicate}, copies_ ? &*copies_ : nullptr);
      RETURN_IF_ERROR(router.Start(shards));
      RETURN_IF_ERROR(MergeEdges(edges_, direction, [&](std::span<const Edge> edges, double share) {
        learners[number].Add(edges);
        done[number] = share;
        RETURN_IF_ERROR(Report("building molecules", (done[0] + done[1]) / 2));
        return router.Send(edges);
      }));
      RETURN_IF_ERROR(router.Finish());
      if (direction == Direction::kBackward) return absl::OkStatus();
      for (const uint64_t quads : router.counts()) totals_.shards.push_back({.quads = quads});
      return absl::OkStatus();
    }));
    totals_.default_graph_quads = learners[0].default_graph_edges();
    TemplateLearner::Combine(learners[0], learners[1], statistics_, graphs_);
    return absl::OkStatus();
  }

  const BulkLoad& load_;
  BulkLoader& loader_;
  SortedEdges edges_;
  std::vector<KeyClass> classes_;
  PageCache cache_{0};
  std::shared_ptr<const KeyIndex> index_;
  BuiltLayout built_;
  Layout& layout_;
  DraftData data_;
  std::optional<Reach> reach_;
  std::optional<CopyPlan> copies_;
  Statistics statistics_;
  Totals totals_;
  GraphList graphs_;
};

}  // namespace

absl::Status BulkProgress::Report(std::string_view phase, double done) const {
  if (report) report(phase, done);
  return cancellation != nullptr ? cancellation->Check("the load") : absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<BulkLoader>> BulkLoader::Open(const KvStore& store, size_t memory,
                                                             size_t threads) {
  ASSIGN_OR_RETURN(std::unique_ptr<SpillFile> scratch, SpillFile::Create(store.staging()));
  return std::make_unique<BulkLoader>(std::move(scratch), memory, threads);
}

BulkLoader::BulkLoader(std::shared_ptr<SpillFile> scratch, size_t memory, size_t threads)
    : scratch_(std::move(scratch)), threads_(threads), memory_(memory) {
  while (sinks_.size() < threads)
    sinks_.push_back(builders_.emplace_back(std::make_unique<RunBuilder>(*scratch_, memory / threads)).get());
}

BulkLoader::~BulkLoader() = default;

absl::Status BulkLoader::Finish() {
  sinks_.clear();
  const std::vector<std::unique_ptr<RunBuilder>> builders = std::exchange(builders_, {});
  std::vector<std::vector<Run>> parts(builders.size());
  RETURN_IF_ERROR(ForAll(builders.size(), [&](size_t number) {
    ASSIGN_OR_RETURN(parts[number], builders[number]->Finish());
    return absl::OkStatus();
  }));
  for (std::vector<Run>& part : parts) std::move(part.begin(), part.end(), std::back_inserter(runs_));
  return absl::OkStatus();
}

// Each run was made in its thread's share of the memory, and can be sorted in as much.
absl::StatusOr<SortedEdges> BulkLoader::Sort(const Layout& layout,
                                             const absl::flat_hash_map<Key, Key>& instead,
                                             const BulkProgress& progress) const {
  SortedEdges sorted{layout, scratch_, std::vector<SortedRun>(runs_.size())};
  std::atomic<size_t> done{0};
  const auto sort = [&](size_t number) {
    RETURN_IF_ERROR(
        progress.Report("sorting", static_cast<double>(done++) / static_cast<double>(runs_.size())));
    return SortRun(runs_[number], instead, layout, *scratch_, sorted.runs[number]);
  };
  RETURN_IF_ERROR(ForAll(runs_.size(), sort, threads_));
  return sorted;
}

absl::Status BulkLoader::Build(const BulkLoad& load) { return GenerationBuilder(load, *this).Build(); }

}  // namespace diplo
