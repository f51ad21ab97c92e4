#include "master/engine/describe/graph_digests.h"

#include <algorithm>
#include <array>
#include <atomic>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/execute/read_quads.h"

namespace diplo {
namespace {

// A smaller graph is read again, which is about as quick as a search of the history.
constexpr uint64_t kLeastRememberedQuads = 1000;
constexpr size_t kMostRememberedGraphs = 1024;

// Ends a reading after so many quads. Several threads may share it.
class QuadLimit final : public QuadSink {
 public:
  explicit QuadLimit(uint64_t most) : most_(most) {}

  absl::Status Add(const QuadView&) override {
    return ++count_ <= most_ ? absl::OkStatus() : absl::CancelledError("the graph has too many quads");
  }
  bool passed() const { return count_ > most_; }

 private:
  const uint64_t most_;
  std::atomic<uint64_t> count_{0};
};

absl::StatusOr<Digest> DigestOfEdge(const Edge& edge, const Snapshot& snapshot) {
  const std::array keys{edge.from, edge.predicate, edge.to, edge.graph};
  std::array<Term, keys.size()> terms;
  for (size_t place = 0; place < keys.size(); ++place) {
    ASSIGN_OR_RETURN(terms[place], snapshot.TermOf(keys[place]));
  }
  return Digest::Of(QuadView{terms[0].view(), terms[1].view(), terms[2].view(), terms[3].view()});
}

// The history holds only changes that took effect, so each insert adds a quad and each delete removes one.
absl::Status FollowChanges(const std::vector<History::Changes>& changes, const GraphScope& scope,
                           const Snapshot& snapshot, Digest& digest) {
  for (uint32_t shard = 0; shard < changes.size(); ++shard) {
    for (const auto& change : changes[shard]) {
      for (const bool insert : {false, true}) {
        for (const Edge& edge : insert ? change->inserts : change->deletes) {
          if (!scope.Includes(edge.graph) || !snapshot.layout.IsOwn(shard, edge.from, edge.predicate))
            continue;
          ASSIGN_OR_RETURN(const Digest quad, DigestOfEdge(edge, snapshot));
          insert ? digest += quad : digest -= quad;
        }
      }
    }
  }
  return absl::OkStatus();
}

// The catalog does not count the quads of a named graph.
uint64_t LeastQuadsOf(const GraphScope& scope, const Totals& totals) {
  if (scope.kind == GraphScope::Kind::kAll) return totals.quads();
  return scope.kind == GraphScope::Kind::kDefault ? totals.default_graph_quads : 0;
}

}  // namespace

absl::StatusOr<std::optional<Digest>> GraphDigests::Of(const Snapshot& snapshot, const GraphScope& scope,
                                                       const Cluster& cluster, const RunOptions& options,
                                                       uint64_t most_quads) {
  const Name name{scope.kind, scope.listed.empty() ? kUnbound : scope.listed[0]};
  if (std::optional<Known> known = Recall(name)) {
    if (const auto changes = known->mark.ChangesUntil(snapshot)) {
      RETURN_IF_ERROR(FollowChanges(*changes, scope, snapshot, known->digest));
      Remember(name, snapshot, known->digest);
      return known->digest;
    }
  }
  if (LeastQuadsOf(scope, snapshot.totals) > most_quads) return std::nullopt;
  QuadLimit limit(most_quads);
  const bool may_pass = scope.kind == GraphScope::Kind::kListed && snapshot.totals.quads() > most_quads;
  QuadDigester digester(std::vector<QuadSink*>(CoreCount(), may_pass ? &limit : nullptr));
  const absl::Status status = ReadQuads(snapshot, scope, cluster, options, digester.sinks());
  if (limit.passed()) return std::nullopt;
  RETURN_IF_ERROR(status);
  if (digester.quads() >= kLeastRememberedQuads) Remember(name, snapshot, digester.digest());
  return digester.digest();
}

std::optional<GraphDigests::Known> GraphDigests::Recall(const Name& name) {
  const MutexLock lock(mutex_);
  const auto found = known_.find(name);
  return found != known_.end() ? std::optional(found->second) : std::nullopt;
}

void GraphDigests::Remember(const Name& name, const Snapshot& snapshot, const Digest& digest) {
  const MutexLock lock(mutex_);
  known_.insert_or_assign(name, Known{StateMark(snapshot), digest, ++uses_});
  if (known_.size() <= kMostRememberedGraphs) return;
  known_.erase(std::min_element(known_.begin(), known_.end(), [](const auto& a, const auto& b) {
    return a.second.last_use < b.second.last_use;
  }));
}

}  // namespace diplo
