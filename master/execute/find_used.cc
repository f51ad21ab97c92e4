#include "master/execute/find_used.h"

#include "common/base/status_macros.h"
#include "master/cluster/cluster_shards.h"

namespace diplo {
namespace {

constexpr VarId kAsked = 0;
constexpr VarId kSubject = 1;

class Finder final : public SingleSink {
 public:
  Finder(const Snapshot& snapshot, const Cluster& cluster, const RunOptions& options)
      : shards_(snapshot, cluster), context_(/*variable_count=*/2, options.memory, options.cancellation) {}

  // Runs on one thread, with the keys as its input.
  absl::Status Ask(std::vector<Step> steps, std::vector<Key> keys) {
    const VarList outputs{kAsked};
    for (Step& step : steps) step.keep.push_back(kAsked);
    const Pipeline pipeline{std::move(steps)};
    for (uint32_t shard = 0; shard < shards_.layout().shards; ++shard) {
      std::erase_if(keys, [&](Key key) { return used.contains(key); });
      if (keys.empty()) break;
      const Table input{{kAsked}, {keys}, keys.size()};
      RETURN_IF_ERROR(shards_.Execute(shard, {pipeline, &input, outputs}, context_, *this));
      RETURN_IF_ERROR(context_.status());
    }
    return absl::OkStatus();
  }

  bool Push(const Batch& batch) override {
    used.insert(batch.column(kAsked), batch.column(kAsked) + batch.size);
    return true;
  }

  absl::flat_hash_set<Key> used;

 private:
  const ClusterShards shards_;
  QueryContext context_;
};

Step AnyEdgeFrom(VarId from, Direction direction, GraphScope scope = {GraphScope::Kind::kAll}) {
  Step step;
  MatchStep& match = step.action.emplace<MatchStep>();
  match.direction = direction;
  match.from = Place::Input(from);
  match.scope = std::move(scope);
  match.collapse = true;
  return step;
}

}  // namespace

absl::StatusOr<absl::flat_hash_set<Key>> FindUsed(std::vector<Key> keys, const Snapshot& snapshot,
                                                  const Cluster& cluster, const RunOptions& options) {
  Finder finder(snapshot, cluster, options);
  RETURN_IF_ERROR(finder.Ask({AnyEdgeFrom(kAsked, Direction::kBackward)}, keys));
  std::erase_if(keys, [](Key key) { return MayBeLiteral(key.tag()); });
  RETURN_IF_ERROR(finder.Ask({AnyEdgeFrom(kAsked, Direction::kForward)}, keys));
  // A predicate or a graph may have any number of quads, so each is asked about alone, for its first.
  const Step first{SliceStep{.limit = 1}};
  for (const Key key : keys) {
    if (!snapshot.catalog->Of(key).templates.empty()) {
      RETURN_IF_ERROR(finder.Ask(
          {{MatchStep{
               .predicate = Place::Constant(key), .scope = {GraphScope::Kind::kAll}, .collapse = true}},
           first},
          {key}));
    }
    ASSIGN_OR_RETURN(const std::optional<uint64_t> graph, snapshot.graphs.Find(key));
    if (!graph) continue;
    const Step subjects{MatchStep{.direction = Direction::kBackward,
                                  .from = Place::Constant(key),
                                  .predicate = Place::Constant(kInGraph),
                                  .to = Place::Output(kSubject)},
                        {kSubject}};
    RETURN_IF_ERROR(finder.Ask(
        {subjects, AnyEdgeFrom(kSubject, Direction::kForward, {GraphScope::Kind::kListed, {key}}), first},
        {key}));
  }
  return std::move(finder.used);
}

}  // namespace diplo
