#include "worker/store/verify.h"

#include "absl/hash/hash.h"
#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

class Verifier {
 public:
  explicit Verifier(const ShardView& view) : view_(view) {}

  absl::Status Run() {
    ASSIGN_OR_RETURN(graphs_, view_.Find(Direction::kBackward, kInGraph));
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      for (const Key predicate : view_.Predicates(direction)) {
        ASSIGN_OR_RETURN(const PredicateIndex* index, view_.Find(direction, predicate));
        if (index != nullptr) RETURN_IF_ERROR(CheckIndex(direction, predicate, *index));
      }
    }
    return Require(sums_[0] == sums_[1], "the molecules and the molecule index hold different triples");
  }

 private:
  absl::Status Require(bool holds, std::string_view otherwise) const {
    return holds ? absl::OkStatus() : view_.stored(Direction::kForward).source().store.Damaged(otherwise);
  }

  absl::Status CheckIndex(Direction direction, Key predicate, const PredicateIndex& index) {
    const EdgeStore& stored = view_.stored(direction);
    const EdgeOrder order(stored.layout());
    const bool types =
        predicate == view_.stored(direction).type_predicate() && direction == Direction::kBackward;
    uint64_t quads = 0;
    Edge last{};
    const auto check = [&](std::span<const Edge> edges) {
      for (const Edge& edge : edges) {
        RETURN_IF_ERROR(Require(order(last, edge), "the entries of a column are out of order"));
        RETURN_IF_ERROR(Require(!index.graph().is_bound() || edge.graph == index.graph(),
                                "a directory names the wrong graph"));
        if (types) RETURN_IF_ERROR(CheckType(last, edge));
        const bool own = direction == Direction::kForward
                             ? stored.layout().IsOwn(stored.shard(), edge.from, predicate)
                             : predicate != kInGraph;
        if (own) RETURN_IF_ERROR(Count(direction, edge));
        last = edge;
      }
      quads += edges.size();
      return absl::OkStatus();
    };
    for (const ColumnPage* page : index.pages()) RETURN_IF_ERROR(page->ForEachEdge(predicate, check));
    if (types) RETURN_IF_ERROR(CheckType(last, {}));
    return Require(quads == index.quads(), "a directory has the wrong count");
  }

  // Sums of hashes are equal if the edges are, in whatever order they come.
  absl::Status Count(Direction direction, Edge edge) {
    if (direction == Direction::kBackward) std::swap(edge.from, edge.to);
    sums_[static_cast<int>(direction)] += absl::Hash<Edge>()(edge);
    if (direction == Direction::kBackward || edge.graph == kDefaultGraph) return absl::OkStatus();
    const ReadGuard guard;
    absl::Status error;
    const bool listed = graphs_ != nullptr && graphs_->Has(edge.graph, edge.from, kDefaultGraph, error);
    RETURN_IF_ERROR(error);
    return Require(listed, "a graph does not list one of its subjects");
  }

  // Takes each edge from a type in turn, and at the end an empty one.
  absl::Status CheckType(const Edge& last, const Edge& edge) {
    constexpr std::string_view kWrong = "the type index differs from the triples";
    const ReadGuard guard;
    if (last.from.is_bound() && last.from != edge.from) {
      ASSIGN_OR_RETURN(const TypeSet* members, view_.SubjectsOf(last.from));
      RETURN_IF_ERROR(Require(members == nullptr || members->size() == typed_, kWrong));
      typed_ = 0;
    }
    if (!edge.from.is_bound() || (last.from == edge.from && last.to == edge.to)) return absl::OkStatus();
    ++typed_;
    ASSIGN_OR_RETURN(const TypeSet* members, view_.SubjectsOf(edge.from));
    return Require(members == nullptr || members->Contains(edge.to), kWrong);
  }

  const ShardView& view_;
  const PredicateIndex* graphs_ = nullptr;
  uint64_t sums_[2] = {};
  uint64_t typed_ = 0;  // The subjects of the present type so far.
};

}  // namespace

absl::Status VerifyShard(const ShardView& view) { return Verifier(view).Run(); }

}  // namespace diplo
