#include "master/load/catch_up.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "master/load/edits.h"

namespace diplo {
namespace {

// Of an edge in a NetEdits.
constexpr size_t kBytesOfNetEdit = 128;

bool AnyIncludes(const std::vector<GraphScope>& scopes, Key graph) {
  return std::any_of(scopes.begin(), scopes.end(),
                     [&](const GraphScope& scope) { return scope.Includes(graph); });
}

// Gathers edits, of which the last to each edge counts, and passes them on some at a time.
class NetEdits {
 public:
  using Consumer = absl::FunctionRef<absl::Status(std::vector<Edge> deletes, std::vector<Edge> inserts)>;

  NetEdits(size_t most, Consumer consume) : most_(most), consume_(consume) {}

  absl::Status Add(const Edge& edge, bool insert) {
    inserted_[edge] = insert;
    return inserted_.size() < most_ ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    if (inserted_.empty()) return absl::OkStatus();
    std::vector<Edge> lists[2];
    for (const auto& [edge, insert] : std::exchange(inserted_, {})) lists[insert ? 1 : 0].push_back(edge);
    return consume_(std::move(lists[0]), std::move(lists[1]));
  }

 private:
  const size_t most_;
  const Consumer consume_;
  absl::flat_hash_map<Edge, bool> inserted_;
};

absl::StatusOr<NewQuads::Quad> TermsOf(const Edge& edge, const Snapshot& snapshot) {
  NewQuads::Quad quad;
  Term* term = quad.data();
  for (const Key key : {edge.from, edge.predicate, edge.to, edge.graph}) {
    ASSIGN_OR_RETURN(*term++, snapshot.TermOf(key));
  }
  return quad;
}

// Gives edits in the keys of `old` to a transaction in another generation.
absl::Status Translate(const std::vector<Edge>& deletes, std::vector<Edge> inserts, const Snapshot& old,
                       Attempt& attempt) {
  const LoadContext& context = attempt.context;
  const std::shared_ptr<const Snapshot> own = attempt.transaction.snapshot();
  EdgeSet gone(context.store.staging(), context.memory / 4, own->layout, /*lists_graphs=*/false);
  for (const Edge& edge : deletes) {
    ASSIGN_OR_RETURN(const NewQuads::Quad quad, TermsOf(edge, old));
    Key keys[4];
    for (size_t place = 0; place < quad.size(); ++place) {
      ASSIGN_OR_RETURN(keys[place],
                       quad[place].kind == TermKind::kNone ? kDefaultGraph : own->Find(quad[place].view()));
    }
    if (std::count(keys, keys + 4, kUnbound) == 0)
      RETURN_IF_ERROR(gone.Add({keys[0], keys[1], keys[2], keys[3]}));
  }
  NewQuads added(context, {.memory = context.memory / 4});
  std::sort(inserts.begin(), inserts.end());
  for (const Edge& edge : inserts) {
    ASSIGN_OR_RETURN(const NewQuads::Quad quad, TermsOf(edge, old));
    RETURN_IF_ERROR(added.sinks()[0]->Add({quad[0].view(), quad[1].view(), quad[2].view(), quad[3].view()}));
  }
  return ApplyEdits({.deletes = &gone, .new_quads = &added}, attempt);
}

absl::Status CatchUpRenumbered(const MissedCommits& missed, Attempt& attempt) {
  const auto translate = [&](const std::vector<Edge>& deletes, std::vector<Edge> inserts) {
    RETURN_IF_ERROR(attempt.progress.Report("catching up", 0));
    return Translate(deletes, std::move(inserts), *missed.head, attempt);
  };
  NetEdits net(attempt.context.memory / 4 / kBytesOfNetEdit + 1, translate);
  RETURN_IF_ERROR(missed.edits.Replay([&](std::span<const Edge> edges, bool insert) {
    for (const Edge& edge : edges) RETURN_IF_ERROR(net.Add(edge, insert));
    return absl::OkStatus();
  }));
  return net.Flush();
}

absl::Status CatchUpBeside(const MissedCommits& missed, Attempt& attempt) {
  Claims& claims = attempt.claims;
  Transaction& transaction = attempt.transaction;
  const auto is_claimed = [&](const auto& graph) {
    return claims.reads_graph_list || AnyIncludes(claims.read, graph.first) ||
           AnyIncludes(claims.emptied, graph.first);
  };
  if (std::any_of(missed.graphs.begin(), missed.graphs.end(), is_claimed)) return ConflictError();
  // Without bases of its own, the write has read no quad and changes none.
  if (!transaction.record().merge) return absl::OkStatus();
  // The edits of a merge may have had no effect, so they could not be counted.
  if (missed.has_merge) return ConflictError();

  transaction.SeeTermsOf(*missed.head);
  const auto change = [&](std::vector<Edge> deletes, std::vector<Edge> inserts) {
    for (const SortedEdges& own : claims.inserted) RETURN_IF_ERROR(own.RemoveFrom(deletes));
    RETURN_IF_ERROR(attempt.progress.Report("catching up", 0));
    RETURN_IF_ERROR(transaction.Change(std::move(deletes), std::move(inserts)));
    return FoldIfDue(attempt);
  };
  NetEdits net(attempt.context.large_changes, change);
  RETURN_IF_ERROR(missed.edits.Replay([&](std::span<const Edge> edges, bool insert) {
    for (const Edge& edge : edges) {
      if (AnyIncludes(claims.read, edge.graph)) return ConflictError();
      if (AnyIncludes(claims.emptied, edge.graph)) {
        insert ? ++claims.more_emptied : --claims.more_emptied;
      } else {
        RETURN_IF_ERROR(net.Add(edge, insert));
      }
    }
    return absl::OkStatus();
  }));
  return net.Flush();
}

}  // namespace

absl::Status CatchUp(const MissedCommits& missed, Attempt& attempt) {
  // Its bases, or its new generation, would undo the change of layout.
  if (!attempt.transaction.BeganWithLayoutOf(*missed.head)) return ConflictError();
  if (attempt.transaction.is_beside_others()) return CatchUpBeside(missed, attempt);
  if (attempt.claims.renumbers) return CatchUpRenumbered(missed, attempt);
  // It has started a generation with nothing of the old data.
  const bool depends = !attempt.claims.read.empty() || attempt.claims.reads_graph_list;
  return depends && (missed.edits.size() > 0 || !missed.graphs.empty()) ? ConflictError() : absl::OkStatus();
}

}  // namespace diplo
