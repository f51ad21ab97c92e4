#include "master/engine/verify.h"

#include <algorithm>

#include <fmt/core.h>
#include "absl/hash/hash.h"
#include "common/base/status_macros.h"
#include "master/catalog/wildcards.h"
#include "master/cluster/cluster_shards.h"
#include "master/cluster/molecule_reader.h"

namespace diplo {
namespace {

// Checks one shard's quads as keys, on one thread.
class QuadChecker final : public SingleSink {
 public:
  QuadChecker(const Snapshot& snapshot, uint32_t shard, const KvStore& store, QueryContext& query)
      : snapshot_(snapshot), shard_(shard), store_(store), query_(query) {}

  bool Push(const Batch& batch) override {
    for (size_t row = 0; row < batch.size; ++row) {
      const Edge edge{batch.column(0)[row], batch.column(1)[row], batch.column(2)[row], batch.column(3)[row]};
      if (!query_.Check(Check(edge))) return false;
    }
    return true;
  }

  uint64_t quads = 0;
  uint64_t checksum = 0;
  uint64_t default_graph_quads = 0;

 private:
  bool HasTerm(Key key) const {
    const KeyRange* const range = FirstReaching(keys_, key);
    return range != nullptr && range->Holds(key) && !snapshot_.keys->IsVoid(key);
  }

  bool InCatalog(const Edge& edge) const {
    if (!FindCover(snapshot_.catalog->Of(edge.predicate).templates.view(), edge)) return false;
    const Statistics& statistics = snapshot_.catalog->statistics();
    const auto type =
        edge.predicate == statistics.type_predicate ? statistics.types.find(edge.to) : statistics.types.end();
    if (type == statistics.types.end())
      return edge.predicate != statistics.type_predicate || !statistics.lists_all_types;
    return std::any_of(type->second.begin(), type->second.end(),
                       [&](const ClassCount& count) { return count.class_id == ClassOf(edge.from); });
  }

  absl::Status Check(const Edge& edge) {
    ++quads;
    checksum += absl::HashOf(edge);
    if (!HasTerm(edge.from) || !HasTerm(edge.predicate) || (!edge.to.is_inline() && !HasTerm(edge.to))) {
      return store_.Damaged("a shard holds a key that the key index does not");
    }
    if (snapshot_.layout.ShardOf(edge.from) != shard_)
      return store_.Damaged("a molecule is on the wrong shard");
    if (!InCatalog(edge)) return store_.Damaged("a triple has no template");
    if (edge.graph == kDefaultGraph) {
      ++default_graph_quads;
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const std::optional<uint64_t> listed, snapshot_.graphs.Find(edge.graph));
    return listed && HasTerm(edge.graph) ? absl::OkStatus()
                                         : store_.Damaged("a triple is in a graph that is not listed");
  }

  const Snapshot& snapshot_;
  const uint32_t shard_;
  const KvStore& store_;
  QueryContext& query_;
  const KeySet keys_ = snapshot_.AllKeys();
};

absl::Status CheckKeys(const Snapshot& snapshot, const KvStore& store, QueryContext& query) {
  for (const KeyRange& range : snapshot.AllKeys()) {
    for (Key key = range.low; key <= range.high; ++key.bits) {
      if (!query.Alive()) return query.status();
      ASSIGN_OR_RETURN(const Term term, snapshot.TermOf(key));
      ASSIGN_OR_RETURN(const Key found, snapshot.Find(term.view()));
      if (found != key && !snapshot.keys->IsVoid(key))
        return store.Damaged("the key index does not lead from a term back to its key");
    }
  }
  return absl::OkStatus();
}

class MarkedSubjects final : public SingleSink {
 public:
  bool Push(const Batch& batch) override {
    keys.insert(keys.end(), batch.column(0), batch.column(0) + batch.size);
    return true;
  }

  std::vector<Key> keys;
};

// Each copy must equal the molecule at its home. Returns how many triples the shard's copies have.
absl::StatusOr<uint64_t> CheckCopies(const Snapshot& snapshot, uint32_t shard, const KvStore& store,
                                     const Cluster& cluster, QueryContext& query) {
  const VarList outputs{0};
  Pipeline scan;
  scan.steps.emplace_back().keep = outputs;
  MatchStep& match = scan.steps[0].action.emplace<MatchStep>();
  match.from = Place::Output(0);
  match.predicate = Place::Constant(kReached);
  match.collapse = match.copies = true;
  MarkedSubjects marked;
  RETURN_IF_ERROR(ClusterShards(snapshot, cluster).Execute(shard, {scan, nullptr, outputs}, query, marked));
  std::erase_if(marked.keys, [&](Key key) { return snapshot.layout.ShardOf(key) == shard; });
  uint64_t triples = 0;
  for (size_t at = 0; at < marked.keys.size() && query.Alive(); at += kBatchRows) {
    const auto some = std::span(marked.keys).subspan(at, std::min(kBatchRows, marked.keys.size() - at));
    ASSIGN_OR_RETURN(std::vector<Edge> copies, ReadMolecules(cluster, snapshot, shard, some, kUnbound));
    ASSIGN_OR_RETURN(std::vector<Edge> originals, ReadMolecules(cluster, snapshot, some, kUnbound));
    std::sort(copies.begin(), copies.end());
    std::sort(originals.begin(), originals.end());
    if (copies != originals) return store.Damaged("a copy differs from its molecule");
    triples += copies.size();
  }
  RETURN_IF_ERROR(query.status());
  return triples;
}

absl::Status CheckQuads(const Snapshot& snapshot, const KvStore& store, const Cluster& cluster,
                        QueryContext& query) {
  const VarList outputs{0, 1, 2, 3};
  Pipeline scan;
  scan.steps.emplace_back().keep = outputs;
  MatchStep& match = scan.steps[0].action.emplace<MatchStep>();
  match.from = Place::Output(0);
  match.predicate = Place::Output(1);
  match.to = Place::Output(2);
  match.graph = Place::Output(3);
  match.scope.kind = GraphScope::Kind::kAll;
  uint64_t default_graph_quads = 0;
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard) {
    std::optional<uint64_t> checksum;
    for (const auto& replica : snapshot.replicas->Of(shard)) {
      QuadChecker checker(snapshot, shard, store, query);
      RETURN_IF_ERROR(
          ShardCalls(cluster, snapshot).On(shard, *replica, [&](Member& member, const ShardRef& ref) {
            return member.worker->Execute(ref, {scan, nullptr, outputs}, query, checker);
          }));
      RETURN_IF_ERROR(query.status());
      if (checker.quads != snapshot.totals.shards[shard].quads)
        return store.Damaged("it has the wrong count for a shard");
      if (!checksum) default_graph_quads += checker.default_graph_quads;
      if (checksum.value_or(checker.checksum) != checker.checksum)
        return absl::DataLossError(fmt::format("the copies of shard {} differ", shard));
      checksum = checker.checksum;
    }
  }
  if (default_graph_quads == snapshot.totals.default_graph_quads) return absl::OkStatus();
  return store.Damaged("it has the wrong count for the default graph");
}

}  // namespace

absl::Status VerifySnapshot(const Snapshot& snapshot, const KvStore& store, const Cluster& cluster,
                            size_t memory, const Cancellation* cancellation) {
  RETURN_IF_ERROR(store.VerifyChecksums());
  const ShardCalls calls(cluster, snapshot);
  if (snapshot.generation == 0) return calls.CheckHealth();
  Cluster::AwaitMonitor([&] { return calls.OnAll(&Worker::Check).of_replicas.ok(); });
  RETURN_IF_ERROR(calls.OnAll(&Worker::Verify).of_replicas);
  QueryContext query(/*variable_count=*/4, memory, cancellation);
  RETURN_IF_ERROR(CheckKeys(snapshot, store, query));
  uint64_t copied = 0;
  for (uint32_t shard = 0; snapshot.layout.copies && shard < snapshot.layout.shards; ++shard) {
    ASSIGN_OR_RETURN(const uint64_t triples, CheckCopies(snapshot, shard, store, cluster, query));
    copied += triples;
  }
  if (copied != snapshot.totals.copied_quads) return store.Damaged("it has the wrong count of copies");
  return CheckQuads(snapshot, store, cluster, query);
}

}  // namespace diplo
