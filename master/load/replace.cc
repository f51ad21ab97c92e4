#include "master/load/replace.h"

#include "common/base/status_macros.h"
#include "master/load/edits.h"
#include "master/load/start_generation.h"

namespace diplo {
namespace {

using Kind = GraphScope::Kind;

// An upper bound.
uint64_t QuadsIn(const GraphScope& scope, const Totals& totals) {
  if (scope.kind == Kind::kAll) return totals.quads();
  return scope.kind == Kind::kDefault ? totals.default_graph_quads
                                      : totals.quads() - totals.default_graph_quads;
}

class Replacer {
 public:
  Replacer(const Replacement& replacement, Attempt& attempt)
      : replacement_(replacement),
        emptied_(replacement.emptied),
        attempt_(attempt),
        transaction_(attempt.transaction),
        context_(attempt.context),
        old_(transaction_.snapshot()) {}

  absl::StatusOr<std::optional<uint64_t>> Run() {
    std::optional<uint64_t> removed;
    if (KeepsNothing()) {
      RETURN_IF_ERROR(StartAnew());
    } else {
      ASSIGN_OR_RETURN(removed, Edit());
    }
    for (const Term& name : replacement_.created) {
      const bool relabelled = name.kind == TermKind::kBlank && replacement_.added != nullptr;
      const std::string text = relabelled ? replacement_.added->blank_prefix() + name.text : name.text;
      RETURN_IF_ERROR(Create({name.kind, text, {}}));
    }
    RETURN_IF_ERROR(transaction_.ChangeGraphs(created_));
    return removed;
  }

 private:
  bool KeepsNothing() const {
    if (old_->generation == 0) return true;
    if (replacement_.transfer) return false;
    const NewQuads* const added = replacement_.added;
    if (old_->totals.quads() == 0) return added != nullptr && !added->is_small();
    if (!emptied_ || emptied_->kind == Kind::kListed) return false;
    // New content for one graph may be much like the old, which an edit makes use of.
    return emptied_->kind == Kind::kAll ||
           (added == nullptr && QuadsIn(*emptied_, old_->totals) == old_->totals.quads());
  }

  bool Drops(Key name) const { return emptied_ && replacement_.drop && emptied_->Includes(name); }

  absl::Status StartAnew() {
    NewQuads none(context_, {.memory = context_.memory});
    NewQuads& added = replacement_.added != nullptr ? *replacement_.added : none;
    if (attempt_.small_only && !added.is_small()) return TooLargeError();
    if (transaction_.is_beside_others() && !(emptied_ && emptied_->kind == Kind::kAll && replacement_.drop))
      attempt_.claims.read.push_back({Kind::kAll});
    ASSIGN_OR_RETURN(BulkLoader* const loader, added.Loader());
    RETURN_IF_ERROR(StartGeneration(context_, transaction_, *loader, attempt_.progress));

    // A load lists only the graphs that have quads.
    ASSIGN_OR_RETURN(const GraphList graphs, old_->graphs.List());
    for (const Key name : graphs.names) {
      if (Drops(name)) continue;
      ASSIGN_OR_RETURN(const Term term, old_->TermOf(name));
      RETURN_IF_ERROR(Create(term.view()));
    }
    return absl::OkStatus();
  }

  absl::Status Scan(const GraphScope& scope, absl::FunctionRef<absl::Status(const Edge&)> visit) {
    if (QuadsIn(scope, old_->totals) == 0) return absl::OkStatus();
    uint64_t seen = 0;
    return context_.scan(*old_, scope, attempt_.progress.cancellation, [&](const Batch& quads) {
      if ((seen += quads.size) > context_.large_changes && attempt_.small_only) return TooLargeError();
      for (size_t row = 0; row < quads.size; ++row)
        RETURN_IF_ERROR(
            visit({quads.column(0)[row], quads.column(1)[row], quads.column(2)[row], quads.column(3)[row]}));
      return absl::OkStatus();
    });
  }

  absl::Status DropGraphs(const GraphScope& scope) {
    GraphList names{{scope.listed.begin(), scope.listed.end()}};
    if (scope.kind == Kind::kAll || scope.kind == Kind::kNamed) {
      ASSIGN_OR_RETURN(names, old_->graphs.List());
    }
    GraphChanges dropped;
    for (const Key name : names.names) dropped.emplace_hint(dropped.end(), name, false);
    return transaction_.ChangeGraphs(dropped);
  }

  absl::Status ReadTransfer(const Replacement::Transfer& transfer, EdgeSet& deletes, EdgeSet& inserts) {
    ASSIGN_OR_RETURN(const Key to, transfer.to.kind == TermKind::kNone
                                       ? kDefaultGraph
                                       : transaction_.Intern(transfer.to.view()));
    if (transaction_.is_beside_others()) attempt_.claims.read.push_back(transfer.from);
    RETURN_IF_ERROR(Scan(transfer.from, [&](const Edge& edge) {
      if (transfer.moves) RETURN_IF_ERROR(deletes.Add(edge));
      return inserts.Add({edge.from, edge.predicate, edge.to, to});
    }));
    return transfer.moves ? DropGraphs(transfer.from) : absl::OkStatus();
  }

  // Returns how many quads the emptied graphs had.
  absl::StatusOr<uint64_t> Edit() {
    EdgeSet deletes(context_.store.staging(), context_.memory / 3, old_->layout, /*lists_graphs=*/true);
    EdgeSet inserts(context_.store.staging(), context_.memory / 3, old_->layout, /*lists_graphs=*/true);
    if (emptied_) {
      if (transaction_.is_beside_others()) attempt_.claims.emptied.push_back(*emptied_);
      RETURN_IF_ERROR(Scan(*emptied_, [&](const Edge& edge) { return deletes.Add(edge); }));
      if (replacement_.drop) RETURN_IF_ERROR(DropGraphs(*emptied_));
    }
    const uint64_t removed = deletes.size();
    if (replacement_.transfer) RETURN_IF_ERROR(ReadTransfer(*replacement_.transfer, deletes, inserts));
    RETURN_IF_ERROR(ApplyEdits({.deletes = &deletes,
                                .new_quads = replacement_.added,
                                .inserts = replacement_.transfer ? &inserts : nullptr,
                                .deletes_exist = true,
                                .emptied = emptied_,
                                .moved = deletes.size() - removed},
                               attempt_));
    return removed;
  }

  absl::Status Create(const TermView& name) {
    ASSIGN_OR_RETURN(const Key key, transaction_.Intern(name));
    created_[key] = true;
    return absl::OkStatus();
  }

  const Replacement& replacement_;
  const std::optional<GraphScope>& emptied_;
  Attempt& attempt_;
  Transaction& transaction_;
  const LoadContext& context_;
  const std::shared_ptr<const Snapshot> old_;
  GraphChanges created_;
};

}  // namespace

absl::StatusOr<std::optional<uint64_t>> Replace(const Replacement& replacement, Attempt& attempt) {
  return Replacer(replacement, attempt).Run();
}

absl::StatusOr<std::optional<GraphScope>> ScopeOfGraph(const Snapshot& snapshot, std::string_view iri) {
  ASSIGN_OR_RETURN(const Key name, snapshot.Find({TermKind::kIri, iri, {}}));
  ASSIGN_OR_RETURN(const std::optional<uint64_t> found, snapshot.graphs.Find(name));
  if (!found) return std::nullopt;
  return GraphScope{Kind::kListed, {name}};
}

absl::StatusOr<std::optional<GraphScope>> ScopeToEmpty(std::string_view iri, Attempt& attempt) {
  Transaction& transaction = attempt.transaction;
  if (!transaction.is_beside_others() || transaction.snapshot()->generation == 0)
    return ScopeOfGraph(*transaction.snapshot(), iri);
  ASSIGN_OR_RETURN(const Key name, transaction.Intern({TermKind::kIri, iri, {}}));
  return GraphScope{Kind::kListed, {name}};
}

absl::Status EnsureGeneration(Attempt& attempt) {
  return attempt.transaction.snapshot()->generation != 0 ? absl::OkStatus() : Replace({}, attempt).status();
}

}  // namespace diplo
