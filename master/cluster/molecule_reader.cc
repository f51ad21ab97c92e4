#include "master/cluster/molecule_reader.h"

#include <limits>

#include "common/base/status_macros.h"
#include "master/cluster/cluster_shards.h"

namespace diplo {
namespace {

// For a subquery that runs on one thread.
class EdgeCollector final : public SingleSink {
 public:
  explicit EdgeCollector(Key predicate) : predicate_(predicate) {}

  bool Push(const Batch& batch) override {
    for (size_t row = 0; row < batch.size; ++row) {
      edges.push_back({batch.column(0)[row], predicate_.is_bound() ? predicate_ : batch.column(1)[row],
                       batch.column(2)[row], batch.column(3)[row]});
    }
    return true;
  }

  std::vector<Edge> edges;

 private:
  const Key predicate_;
};

}  // namespace

absl::StatusOr<std::vector<Edge>> ReadMolecules(const Cluster& cluster, const Snapshot& snapshot,
                                                uint32_t shard, std::span<const Key> subjects,
                                                Key predicate) {
  EdgeCollector collector(predicate);
  if (subjects.empty()) return std::move(collector.edges);
  const VarList outputs = predicate.is_bound() ? VarList{0, 2, 3} : VarList{0, 1, 2, 3};
  Pipeline pipeline;
  pipeline.steps.emplace_back().keep = outputs;
  MatchStep& match = pipeline.steps[0].action.emplace<MatchStep>();
  match.from = Place::Input(0);
  match.predicate = predicate.is_bound() ? Place::Constant(predicate) : Place::Output(1);
  match.to = Place::Output(2);
  match.graph = Place::Output(3);
  match.scope.kind = GraphScope::Kind::kAll;
  const Table input{{0}, {{subjects.begin(), subjects.end()}}, subjects.size()};
  QueryContext query(/*variable_count=*/4, std::numeric_limits<size_t>::max(), nullptr);
  RETURN_IF_ERROR(
      ClusterShards(snapshot, cluster).Execute(shard, {pipeline, &input, outputs}, query, collector));
  RETURN_IF_ERROR(query.status());
  return std::move(collector.edges);
}

absl::StatusOr<std::vector<Edge>> ReadMolecules(const Cluster& cluster, const Snapshot& snapshot,
                                                std::span<const Key> subjects, Key predicate) {
  std::vector<std::vector<Key>> by_home(snapshot.layout.shards);
  for (const Key subject : subjects) by_home[snapshot.layout.ShardOf(subject)].push_back(subject);
  std::vector<Edge> all;
  for (uint32_t shard = 0; shard < by_home.size(); ++shard) {
    ASSIGN_OR_RETURN(const std::vector<Edge> edges,
                     ReadMolecules(cluster, snapshot, shard, by_home[shard], predicate));
    all.insert(all.end(), edges.begin(), edges.end());
  }
  return all;
}

}  // namespace diplo
