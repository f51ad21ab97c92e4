#include "master/maintain/edge_reader.h"

#include <array>
#include <limits>

#include "common/base/status_macros.h"
#include "master/cluster/cluster_shards.h"

namespace diplo {
namespace {

// The variable of each place of an edge is its number here.
constexpr std::array kPlaces = {&Edge::from, &Edge::predicate, &Edge::to, &Edge::graph};

// For a subquery that runs on one thread.
class EdgeSink final : public SingleSink {
 public:
  EdgeSink(const Edge& constants, const VarList& outputs, EdgeReader::Visitor visit, QueryContext& query)
      : constants_(constants), outputs_(outputs), visit_(visit), query_(query) {}

  bool Push(const Batch& batch) override {
    edges_.assign(batch.size, constants_);
    for (const VarId variable : outputs_) {
      const Key* const column = batch.column(variable);
      for (size_t row = 0; row < batch.size; ++row) edges_[row].*kPlaces[variable] = column[row];
    }
    return query_.Check(visit_(edges_));
  }

 private:
  const Edge constants_;
  const VarList& outputs_;
  const EdgeReader::Visitor visit_;
  QueryContext& query_;
  std::vector<Edge> edges_;
};

Place ConstantOrOutput(Key key, VarId variable) {
  return key.is_bound() ? Place::Constant(key) : Place::Output(variable);
}

}  // namespace

// The places that `constants` leaves unbound are read from the match.
absl::Status EdgeReader::Run(uint32_t shard, const MatchStep& match, const Edge& constants,
                             const Table* input, Visitor visit) const {
  VarList outputs;
  for (size_t place = 0; place < kPlaces.size(); ++place) {
    if (!(constants.*kPlaces[place]).is_bound()) outputs.push_back(static_cast<VarId>(place));
  }
  Pipeline pipeline;
  pipeline.steps.emplace_back().keep = outputs;
  pipeline.steps[0].action.emplace<MatchStep>(match).scope.kind = GraphScope::Kind::kAll;
  QueryContext query(kPlaces.size(), std::numeric_limits<size_t>::max(), cancellation_);
  EdgeSink sink(constants, outputs, visit, query);
  const absl::Status status =
      ClusterShards(snapshot_, cluster_).Execute(shard, {pipeline, input, outputs}, query, sink);
  RETURN_IF_ERROR(query.status());
  return status;
}

absl::Status EdgeReader::Triples(Key predicate, Key object, Visitor visit) const {
  MatchStep match{.from = Place::Output(0),
                  .predicate = ConstantOrOutput(predicate, 1),
                  .to = ConstantOrOutput(object, 2)};
  if (object.is_bound()) match.Reverse();
  for (uint32_t shard = 0; shard < snapshot_.layout.shards; ++shard)
    RETURN_IF_ERROR(Run(shard, match, {kUnbound, predicate, object, kDefaultGraph}, nullptr, visit));
  return absl::OkStatus();
}

absl::Status EdgeReader::Marks(uint32_t shard, Visitor visit) const {
  return Run(shard,
             {.from = Place::Output(0),
              .predicate = Place::Constant(kReached),
              .to = Place::Output(2),
              .copies = true},
             {kUnbound, kReached, kUnbound, kDefaultGraph}, nullptr, visit);
}

absl::Status EdgeReader::Listings(uint32_t shard, Visitor visit) const {
  MatchStep match{.from = Place::Output(0), .predicate = Place::Constant(kInGraph), .to = Place::Output(2)};
  match.Reverse();
  return Run(shard, match, {kUnbound, kInGraph, kUnbound, kDefaultGraph}, nullptr, visit);
}

absl::Status EdgeReader::Molecules(uint32_t shard, std::span<const Key> subjects, Visitor visit) const {
  if (subjects.empty()) return absl::OkStatus();
  const Table input{{0}, {{subjects.begin(), subjects.end()}}, subjects.size()};
  return Run(shard,
             {.from = Place::Input(0),
              .predicate = Place::Output(1),
              .to = Place::Output(2),
              .graph = Place::Output(3)},
             {kUnbound, kUnbound, kUnbound, kUnbound}, &input, visit);
}

}  // namespace diplo
