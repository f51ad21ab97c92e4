#include "master/write/log_records.h"

#include <algorithm>

#include "common/storage/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/history.h"
#include "master/catalog/replica_map.h"
#include "master/catalog/template_tracker.h"
#include "master/key_index/text_page.h"
#include "master/search/searchable.h"
#include "partitioner/reach.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr char kLogTable = 'L';
constexpr char kTermTable = 'R';

void PutTerms(const Snapshot& snapshot, const RecentTerms::Counts& from, disk::Commit& commit) {
  for (const std::string_view term : snapshot.recent->Between(from, snapshot.recent_counts)) {
    commit.add_terms(term.data(), term.size());
  }
}

// The planner looks up classes by the numbers that it finds in templates, which changes add to.
bool NamesOnlyClasses(const ShardChange& change, size_t classes) {
  const auto is_good = [&](const Edge& edge) {
    return edge.from.is_stored() && ClassOf(edge.from) < classes && ClassOf(edge.to) < classes;
  };
  return std::all_of(change.deletes.begin(), change.deletes.end(), is_good) &&
         std::all_of(change.inserts.begin(), change.inserts.end(), is_good);
}

bool NamesOnlyClasses(const Statistics& statistics, size_t classes) {
  const auto is_good = [&](ClassId id) {
    return id < classes || (IsWildcard(id) && id < AnyClassOf(KeyTag::kLocal));
  };
  for (const auto& [predicate, counts] : statistics.predicates) {
    for (const Template& one : counts.templates) {
      if (!is_good(one.subject_class) || !is_good(one.object_class)) return false;
    }
  }
  for (const auto& [type, counts] : statistics.types) {
    for (const ClassCount& count : counts) {
      if (count.class_id >= classes) return false;
    }
  }
  return true;
}

absl::Status Redo(const disk::Commit& commit, const KvStore& store, Snapshot& snapshot) {
  for (const std::string& bytes : commit.terms()) {
    if (bytes.empty() || bytes[0] < 1 || bytes[0] > static_cast<char>(TermKind::kTyped)) {
      return store.Damaged("a term in its log does not decode");
    }
    AddRecentTerm(snapshot, TermOfBytes(bytes));
  }
  GraphChanges graphs;
  for (const uint64_t name : commit.created_graphs()) graphs[Key{name}] = true;
  for (const uint64_t name : commit.dropped_graphs()) graphs[Key{name}] = false;
  ASSIGN_OR_RETURN(snapshot.graphs, snapshot.graphs.With(graphs));
  for (const disk::Commit::Change& stored : commit.changes()) {
    auto change = std::make_shared<ShardChange>();
    if (stored.shard() >= snapshot.layout.shards || !UnpackChange(stored.change(), *change) ||
        change->after != snapshot.totals.shards[stored.shard()].stamp || change->stamp <= change->after) {
      return store.Damaged("a change in its log does not follow the one before");
    }
    if (!NamesOnlyClasses(*change, snapshot.keys->classes().size()))
      return store.Damaged("a change in its log names a class that the key index lacks");
    Advance(snapshot, stored.shard(), std::move(change));
  }
  return absl::OkStatus();
}

// An IRI that the layout names and the data lacks gets a key now, which it keeps if data with it comes. That
// happens only in a new generation, whose first commit logs the term.
absl::Status ResolveReach(Snapshot& snapshot) {
  absl::Status status;
  snapshot.reach = std::make_shared<Reach>(snapshot.design().molecules, [&](std::string_view iri) {
    const TermView term{TermKind::kIri, iri, {}};
    const absl::StatusOr<Key> loaded = snapshot.keys->Find(term);
    status.Update(loaded.status());
    return loaded.value_or(kUnbound).is_bound() ? *loaded : AddRecentTerm(snapshot, term);
  });
  return status;
}

absl::Status RedoCommits(std::string_view bytes, const KvStore& store, uint64_t checkpoint,
                         Snapshot& snapshot) {
  disk::Commits entry;
  if (!entry.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return store.Damaged("its log does not decode");
  for (const disk::Commit& commit : entry.commits()) {
    if (commit.version() <= checkpoint) continue;
    RETURN_IF_ERROR(Redo(commit, store, snapshot));
    snapshot.version = commit.version();
  }
  return absl::OkStatus();
}

absl::Status RedoLog(const KvStore& store, uint64_t checkpoint, Snapshot& snapshot) {
  RETURN_IF_ERROR(
      store.ForEach(PageKey(snapshot.generation, kTermTable), [&](std::string_view, std::string_view bytes) {
        disk::Commit terms;
        if (!terms.ParseFromString(std::string(bytes)))
          return store.Damaged("its recent terms do not decode");
        return Redo(terms, store, snapshot);
      }));
  return store.ForEach(PageKey(snapshot.generation, kLogTable),
                       [&](std::string_view, std::string_view bytes) {
                         return RedoCommits(bytes, store, checkpoint, snapshot);
                       });
}

}  // namespace

KvBatch::Change LogEntry(const CommitRecord& record, const Snapshot& after) {
  disk::Commits entry;
  disk::Commit& commit = *entry.add_commits();
  commit.set_version(after.version);
  PutTerms(after, record.terms_before, commit);
  for (const auto& [name, exists] : record.graphs) {
    exists ? commit.add_created_graphs(name.bits) : commit.add_dropped_graphs(name.bits);
  }
  for (const auto& [shard, change] : record.changes) {
    disk::Commit::Change& stored = *commit.add_changes();
    stored.set_shard(shard);
    stored.set_change(PackChange(*change));
  }
  return {PageKey(after.generation, kLogTable, {after.version}), entry.SerializeAsString()};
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
      ++totals.changed;
      snapshot.tracker->Note(edge, step == 1);
    }
  }
  snapshot.unfolded += change->size();

  snapshot.history->Add(shard, std::move(change));
}

Key AddRecentTerm(const Snapshot& snapshot, const TermView& term) {
  if (term.kind == TermKind::kLangString) snapshot.tracker->NoteLanguage(term.annotation);
  return snapshot.recent->Add(term);
}

absl::StatusOr<Snapshot> Recover(const KvStore& store, PageCache& cache, const State& state,
                                 const LayoutDesign& planned) {
  BuiltLayout built{planned, {planned.shards, planned.block_shift}};
  ReplicaPlan replicas{planned.replicas.value_or(1), std::vector<std::vector<uint32_t>>(planned.shards)};
  StoredCatalog stored;
  if (state.generation != 0) {
    ASSIGN_OR_RETURN(stored, ReadCatalog(store, state.generation));
    ASSIGN_OR_RETURN(built, ReadLayout(store, state.generation));
    if (stored.totals.shards.size() != built.layout.shards) return store.Damaged("its catalog lacks a shard");
    ASSIGN_OR_RETURN(replicas,
                     ReadReplicas(store, state.generation, built.layout.shards, state.workers.size()));
  }
  Snapshot snapshot{.version = std::max(state.version, stored.version),
                    .generation = state.generation,
                    .epoch = state.epoch,
                    .layout = built.layout,
                    .totals = std::move(stored.totals),
                    .graphs = std::move(stored.graphs)};
  snapshot.built = std::make_shared<BuiltLayout>(std::move(built));
  snapshot.totals.shards.resize(snapshot.layout.shards);
  ASSIGN_OR_RETURN(snapshot.keys, KeyIndex::Open(store, cache, state.generation));
  if (!NamesOnlyClasses(stored.statistics, snapshot.keys->classes().size()))
    return store.Damaged("its catalog names a class that the key index lacks");
  snapshot.recent = std::make_shared<RecentTerms>(snapshot.keys->first_recent_class());
  snapshot.words = std::make_shared<Searchable>(store, state.generation, *snapshot.keys, *snapshot.recent);
  snapshot.history = std::make_shared<History>(snapshot.layout.shards);
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard)
    snapshot.history->Forget(shard, snapshot.totals.shards[shard].stamp);
  snapshot.replicas = std::make_shared<ReplicaMap>(replicas);
  snapshot.tracker =
      std::make_shared<TemplateTracker>(std::make_shared<Catalog>(std::move(stored.statistics)));
  RETURN_IF_ERROR(RedoLog(store, stored.version, snapshot));
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard)
    snapshot.history->recovered(shard) = snapshot.totals.shards[shard].stamp;
  if (snapshot.layout.copies) RETURN_IF_ERROR(ResolveReach(snapshot));
  snapshot.recent_counts = snapshot.recent->counts();
  snapshot.catalog = snapshot.tracker->Current(/*exact=*/true);
  return snapshot;
}

bool IsLogKey(std::string_view key, const Snapshot& snapshot) {
  return key.starts_with(PageKey(snapshot.generation, kLogTable));
}

absl::StatusOr<Snapshot> RedoEntry(std::string_view entry, const KvStore& store, Snapshot snapshot) {
  RETURN_IF_ERROR(RedoCommits(entry, store, snapshot.version, snapshot));
  snapshot.recent_counts = snapshot.recent->counts();
  snapshot.catalog = snapshot.tracker->Current();
  return snapshot;
}

absl::Status CutLog(KvStore& store, const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(const StoredCatalog stored, ReadCatalog(store, snapshot.generation));
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard)
    snapshot.history->Forget(shard, stored.totals.shards[shard].stamp);
  return store.DeleteRange(PageKey(snapshot.generation, kLogTable),
                           PageKey(snapshot.generation, kLogTable, {stored.version + 1}));
}

absl::Status WriteCheckpoint(KvStore& store, const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(const StoredCatalog before, ReadCatalog(store, snapshot.generation));
  // Listing the graphs also makes every version that shares the list read it, before it is overwritten.
  ASSIGN_OR_RETURN(const GraphList graphs, snapshot.graphs.List());
  KvBatch batch;
  if (before.version < snapshot.version) {
    RecentTerms::Counts stored_terms{};
    std::copy_n(before.totals.recent_terms.begin(),
                std::min(before.totals.recent_terms.size(), stored_terms.size()), stored_terms.begin());
    disk::Commit terms;
    PutTerms(snapshot, stored_terms, terms);
    batch.Put(PageKey(snapshot.generation, kTermTable, {snapshot.version}), terms.SerializeAsString());
    Totals totals = snapshot.totals;
    totals.recent_terms.assign(snapshot.recent_counts.begin(), snapshot.recent_counts.end());
    PutCatalog(snapshot.generation, snapshot.version, snapshot.catalog->statistics(), totals, graphs, batch);
    RETURN_IF_ERROR(store.Write(batch));
  }
  return CutLog(store, snapshot);
}

}  // namespace diplo
