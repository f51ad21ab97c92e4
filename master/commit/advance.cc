#include "master/commit/advance.h"

#include "common/base/status_macros.h"
#include "common/rdf/vocabulary.h"
#include "master/catalog/history.h"
#include "master/catalog/template_tracker.h"
#include "partitioner/reach.h"

namespace diplo {

void AddRecentTerm(Snapshot& snapshot, std::string_view term, Key key) {
  if (key.tag() == KeyTag::kLangString) snapshot.keys->classes().NoteLanguage(TermOfBytes(term).annotation);
  snapshot.recent->Add(term, key);
  snapshot.unfolded += term.size() / kBytesOfChange;
}

void SeeAllTerms(Snapshot& snapshot) {
  snapshot.recent_count = snapshot.recent->size();
  snapshot.logged_classes = snapshot.keys->classes().size();
  snapshot.tracker->NoteLanguages(snapshot.keys->classes());
}

absl::Status FindTypePredicate(const Snapshot& snapshot) {
  if (snapshot.tracker->type_predicate().is_bound()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Key key, snapshot.Find({TermKind::kIri, kRdfType, {}}));
  if (key.is_bound()) snapshot.tracker->NoteTypePredicate(key);
  return absl::OkStatus();
}

absl::Status ResolveReach(Snapshot& snapshot) {
  snapshot.reach = nullptr;
  if (!snapshot.layout.copies) return absl::OkStatus();
  absl::Status status;
  snapshot.reach = std::make_shared<Reach>(snapshot.design().molecules, [&](std::string_view iri) {
    const TermView term{TermKind::kIri, iri, {}};
    SeeAllTerms(snapshot);
    const absl::StatusOr<Key> found = snapshot.Find(term);
    status.Update(found.status());
    if (found.value_or(kUnbound).is_bound()) return *found;
    ClassTable& classes = snapshot.keys->classes();
    const Key key = classes.Reserve(classes.RestClassOf(term.kind), 1).low;
    std::string bytes;
    AppendTermBytes(term, bytes);
    AddRecentTerm(snapshot, bytes, key);
    return key;
  });
  return status;
}

void Advance(Snapshot& snapshot, uint32_t shard, std::shared_ptr<const ShardChange> change) {
  Totals& totals = snapshot.totals;
  totals.shards[shard].stamp = change->stamp;
  // Counts wrap round, so adding all ones takes one away.
  for (const auto& [edges, step] :
       {std::pair(&change->deletes, ~uint64_t{0}), std::pair(&change->inserts, uint64_t{1})}) {
    for (const Edge& edge : *edges) {
      if (!snapshot.layout.IsOwn(shard, edge.from, edge.predicate)) {
        totals.copied_quads += edge.predicate != kReached ? step : 0;
        continue;
      }
      totals.shards[shard].quads += step;
      totals.default_graph_quads += edge.graph == kDefaultGraph ? step : 0;
      totals.deleted += step == 1 ? 0 : 1;
      snapshot.tracker->Note(edge, step == 1);
    }
  }
  snapshot.unfolded += change->size();
  snapshot.history->Add(shard, std::move(change));
}

void AdvanceToBases(Snapshot& snapshot, Totals totals, Statistics statistics) {
  snapshot.totals = std::move(totals);
  snapshot.history = std::make_shared<History>(snapshot.totals.stamps());
  snapshot.state_pin = nullptr;
  snapshot.catalog = std::make_shared<Catalog>(std::move(statistics));
  snapshot.tracker = std::make_shared<TemplateTracker>(snapshot.catalog);
  snapshot.unfolded += kChangesForMerge;
}

}  // namespace diplo
