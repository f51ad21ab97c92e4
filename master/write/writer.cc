#include "master/write/writer.h"

#include <fmt/core.h>

#include <deque>

#include "common/storage/status_macros.h"
#include "master/write/bulk_load.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// Counts the statements of a feed, and sets its blank nodes apart from those of every other load.
class alignas(64) FreshNodeSink final : public QuadSink {
 public:
  FreshNodeSink(QuadSink& next, std::string prefix) : next_(next), prefix_(std::move(prefix)) {}

  uint64_t count() const { return count_; }

  absl::Status Add(const QuadView& quad) override {
    ++count_;
    constexpr TermKind kBlank = TermKind::kBlank;
    if (quad.subject.kind != kBlank && quad.object.kind != kBlank && quad.graph.kind != kBlank)
      return next_.Add(quad);
    return next_.Add({Fresh(quad.subject, labels_[0]), quad.predicate, Fresh(quad.object, labels_[1]),
                      Fresh(quad.graph, labels_[2])});
  }

 private:
  TermView Fresh(const TermView& term, std::string& label) const {
    if (term.kind != TermKind::kBlank) return term;
    return {TermKind::kBlank, label.assign(prefix_).append(term.text), {}};
  }

  QuadSink& next_;
  const std::string prefix_;
  std::string labels_[3];
  uint64_t count_ = 0;
};

absl::StatusOr<uint64_t> FeedFresh(const QuadFeed& feed, uint64_t version, std::span<QuadSink* const> sinks) {
  std::deque<FreshNodeSink> fresh;
  std::vector<QuadSink*> pointers;
  for (QuadSink* sink : sinks) pointers.push_back(&fresh.emplace_back(*sink, fmt::format("b{}_", version)));
  RETURN_IF_ERROR(feed(pointers));
  uint64_t count = 0;
  for (const FreshNodeSink& sink : fresh) count += sink.count();
  return count;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Writer>> Writer::Open(KvStore& store, PageCache& cache, const Cluster& cluster,
                                                     State state) {
  auto writer = std::make_unique<Writer>(store, cache, cluster, std::move(state));
  ASSIGN_OR_RETURN(writer->current_, writer->OpenSnapshot(writer->state_));
  writer->sweeper_.Start(writer->state_.next_generation);
  return writer;
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Writer::OpenSnapshot(const State& state) {
  struct Held {
    Sweeper::Hold hold;
    Snapshot snapshot;
  };
  auto held = std::make_shared<Held>(
      Held{sweeper_.Keep(state.generation), {state.version, state.generation, state.layout}});
  ASSIGN_OR_RETURN(held->snapshot.keys, KeyIndex::Open(store_, cache_, state.generation));
  ASSIGN_OR_RETURN(held->snapshot.catalog, Catalog::Open(store_, state.generation));
  return std::shared_ptr<const Snapshot>(held, &held->snapshot);
}

std::shared_ptr<const Snapshot> Writer::Current() const {
  std::lock_guard lock(current_mutex_);
  return current_;
}

absl::StatusOr<LoadOutcome> Writer::Load(const LoadRequest& request) {
  std::lock_guard lock(write_mutex_);
  absl::StatusOr<LoadOutcome> outcome = Rebuild(request);
  // The old generation, or the failed one, can go. If it cannot yet, the sweeper tries again by itself.
  sweeper_.Sweep().IgnoreError();
  return outcome;
}

absl::StatusOr<LoadOutcome> Writer::Rebuild(const LoadRequest& request) {
  const std::shared_ptr<const Snapshot> old = Current();
  RETURN_IF_ERROR(cluster_.CheckAll(old->layout.shards, old->generation));
  ASSIGN_OR_RETURN(const Layout layout,
                   ChooseLayout(request.layout, cluster_.members().size(),
                                old->generation != 0 ? std::optional(old->layout) : std::nullopt));
  // The number is spent first, so that no later load can meet the remains of this one.
  const Generation generation = state_.next_generation++;
  RETURN_IF_ERROR(WriteState(store_, state_));
  const Sweeper::Hold hold = sweeper_.Keep(generation);

  State next = state_;
  ++next.version;
  next.generation = generation;
  next.layout = layout;
  LoadOutcome outcome{.quads_before = old->catalog->quads(), .version = next.version};
  const BulkLoad load{store_, cluster_, generation, layout, request.memory, request.progress};
  RETURN_IF_ERROR(BuildGeneration(load, [&](std::span<QuadSink* const> sinks) {
    ASSIGN_OR_RETURN(outcome.read, FeedFresh(request.feed, next.version, sinks));
    return outcome.quads_before > 0 ? request.read_back(*old, sinks) : absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> snapshot, OpenSnapshot(next));
  outcome.quads_after = snapshot->catalog->quads();

  in_doubt_.push_back(hold);
  RETURN_IF_ERROR(WriteState(store_, next));
  in_doubt_.clear();
  state_ = std::move(next);
  std::lock_guard lock(current_mutex_);
  current_ = std::move(snapshot);
  return outcome;
}

}  // namespace diplo
