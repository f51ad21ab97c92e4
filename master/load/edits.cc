#include "master/load/edits.h"

#include "common/base/status_macros.h"
#include "common/rdf/vocabulary.h"
#include "master/load/merge_edits.h"
#include "master/load/new_segment.h"

namespace diplo {
namespace {

constexpr char kTooLarge[] = "diplo/too-large";

// Turns a few quads of text into edges. The terms that are new get their classes by their use in these quads.
class FewQuads {
 public:
  explicit FewQuads(Transaction& transaction) : transaction_(transaction) {}

  absl::StatusOr<std::vector<Edge>> Number(const std::vector<const NewQuads::Quad*>& quads) {
    if (transaction_.snapshot()->recent_count < transaction_.snapshot()->recent->size())
      transaction_.SeeAllTerms();
    snapshot_ = transaction_.snapshot();
    std::vector<Edge> edges;
    edges.reserve(quads.size());
    for (const NewQuads::Quad* quad : quads) {
      Key keys[4];
      for (size_t place = 0; place < quad->size(); ++place) {
        ASSIGN_OR_RETURN(keys[place], KeyOf((*quad)[place].view()));
      }
      NoteUse(*quad, edges.emplace_back(Edge{keys[0], keys[1], keys[2], keys[3]}));
    }
    const std::vector<Key> added = transaction_.AddTerms(new_terms_, usages_);
    for (Edge& edge : edges) {
      for (Key* key : {&edge.from, &edge.predicate, &edge.to, &edge.graph}) {
        if (key->is_local()) *key = added[key->payload()];
      }
    }
    return edges;
  }

 private:
  struct Hash {
    size_t operator()(const TermView& term) const { return absl::HashOf(HashOfTerm(term)); }
  };

  // A new term gets a local key, with its place among the new ones.
  absl::StatusOr<Key> KeyOf(const TermView& term) {
    if (term.kind == TermKind::kNone) return kDefaultGraph;
    const auto [entry, first] = keys_.try_emplace(term);
    if (!first) return entry->second;
    ASSIGN_OR_RETURN(entry->second, snapshot_->Find(term));
    if (entry->second.is_bound()) return entry->second;
    new_terms_.push_back(term);
    usages_.emplace_back();
    return entry->second = Key::Of(KeyTag::kLocal, new_terms_.size() - 1);
  }

  void NoteUse(const NewQuads::Quad& quad, const Edge& edge) {
    if (!edge.from.is_local() && !edge.to.is_local()) return;
    const uint32_t predicate = HashOfTerm(quad[1].view());
    if (edge.to.is_local()) usages_[edge.to.payload()].NoteObjectOf(predicate);
    if (!edge.from.is_local()) return;
    usages_[edge.from.payload()].NotePredicate(predicate);
    if (quad[1].text == kRdfType && !edge.to.is_inline())
      usages_[edge.from.payload()].NoteType(HashOfTerm(quad[2].view()));
  }

  Transaction& transaction_;
  std::shared_ptr<const Snapshot> snapshot_;
  absl::flat_hash_map<TermView, Key, Hash, std::equal_to<>> keys_;
  std::vector<TermView> new_terms_;
  std::vector<TermUsage> usages_;
};

bool AreFew(const Edits& edits, const Attempt& attempt) {
  if (edits.new_quads != nullptr && !edits.new_quads->is_small()) return false;
  uint64_t count = edits.new_quads != nullptr ? edits.new_quads->size() : 0;
  for (const EdgeSet* set : {edits.deletes, edits.inserts}) {
    if (set != nullptr && !set->is_in_memory()) return false;
    count += set != nullptr ? set->size() : 0;
  }
  return count == 0 || count + attempt.transaction.changed() <= attempt.context.large_changes;
}

absl::Status ChangeFew(const Edits& edits, Transaction& transaction) {
  std::vector<Edge> inserts = edits.inserts != nullptr ? edits.inserts->Take() : std::vector<Edge>();
  if (edits.new_quads != nullptr) {
    ASSIGN_OR_RETURN(inserts, FewQuads(transaction).Number(edits.new_quads->Held()));
  }
  GraphChanges graphs;
  for (const Edge& edge : inserts) {
    if (edge.graph != kDefaultGraph) graphs[edge.graph] = true;
  }
  RETURN_IF_ERROR(transaction.Change(edits.deletes != nullptr ? edits.deletes->Take() : std::vector<Edge>(),
                                     std::move(inserts)));
  return transaction.ChangeGraphs(graphs);
}

absl::StatusOr<SortedEdges> SortedOrNone(EdgeSet* set) {
  return set != nullptr ? set->Sort() : SortedEdges();
}

}  // namespace

absl::Status TooLargeError() {
  absl::Status error = absl::AbortedError("the write is too large to hold up the others");
  error.SetPayload(kTooLarge, absl::Cord());
  return error;
}

bool IsTooLarge(const absl::Status& status) { return status.GetPayload(kTooLarge).has_value(); }

absl::Status ApplyEdits(const Edits& edits, Attempt& attempt) {
  if (!attempt.transaction.is_beside_others() && AreFew(edits, attempt))
    return ChangeFew(edits, attempt.transaction);
  if (attempt.small_only) return TooLargeError();

  const PageCache::Loan loan = attempt.context.BorrowFromCache();
  ASSIGN_OR_RETURN(const SortedEdges deletes, SortedOrNone(edits.deletes));
  ASSIGN_OR_RETURN(SortedEdges inserts, SortedOrNone(edits.inserts));
  if (edits.new_quads != nullptr && edits.new_quads->size() > 0) {
    ASSIGN_OR_RETURN(BulkLoader* const loader, edits.new_quads->Loader());
    ASSIGN_OR_RETURN(inserts, NumberAndSort(*loader, attempt));
  }
  RETURN_IF_ERROR(MergeEdits(deletes, inserts, edits, attempt));
  if (attempt.transaction.is_beside_others()) attempt.claims.inserted.push_back(std::move(inserts));
  return absl::OkStatus();
}

absl::Status FoldIfDue(Attempt& attempt) {
  return attempt.transaction.changed() > attempt.context.fold_changes ? attempt.transaction.Fold()
                                                                      : absl::OkStatus();
}

}  // namespace diplo
