#include "master/commit/log_records.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/records.h"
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

constexpr size_t kPartBytes = size_t{4} << 20;

uint64_t TermsIn(std::span<const uint64_t> counts) {
  return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
}

// Cuts a commit into messages of about kPartBytes. Redo takes terms, graphs and changes in this order, so
// they must be added in it.
class CommitCutter {
 public:
  // `wrapped` parts are messages Commits; the others are bare messages Commit.
  CommitCutter(bool wrapped, uint64_t version) : wrapped_(wrapped), version_(version) {
    entry_.add_commits();
  }

  // The message that is to take so many more bytes.
  absl::StatusOr<disk::Commit*> RoomFor(size_t bytes) {
    if (bytes_ > 0 && bytes_ + bytes > kPartBytes) RETURN_IF_ERROR(Cut(/*continued=*/true));
    bytes_ += bytes;
    return entry_.mutable_commits(0);
  }

  absl::Status AddTerms(const Snapshot& snapshot, const RecentTerms::Counts& from) {
    for (const std::string_view term : snapshot.recent->Between(from, snapshot.recent_counts)) {
      ASSIGN_OR_RETURN(disk::Commit* const commit, RoomFor(term.size()));
      commit->add_terms(term.data(), term.size());
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<std::string>> Finish() {
    RETURN_IF_ERROR(Cut(/*continued=*/false));
    return std::move(parts_);
  }

 private:
  absl::Status Cut(bool continued) {
    disk::Commit& commit = *entry_.mutable_commits(0);
    commit.set_version(version_);
    commit.set_continued(continued);
    constexpr std::string_view kWhat = "one term or change of a commit";
    ASSIGN_OR_RETURN(parts_.emplace_back(),
                     wrapped_ ? EncodeRecord(entry_, kWhat) : EncodeRecord(commit, kWhat));
    commit.Clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

  const bool wrapped_;
  const uint64_t version_;
  disk::Commits entry_;
  size_t bytes_ = 0;
  std::vector<std::string> parts_;
};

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

// Replays the parts of a log in order, and checks that none is missing.
class LogReplay {
 public:
  // Commits up to the version `done` are skipped. 0 stands for a generation's load, whose version is not
  // stored.
  LogReplay(const KvStore& store, uint64_t done, Snapshot& snapshot)
      : store_(store), done_(done), snapshot_(snapshot) {}

  absl::Status Take(std::string_view part) {
    disk::Commits entry;
    if (!DecodeRecord(part, entry)) return store_.Damaged("its log does not decode");
    for (const disk::Commit& commit : entry.commits()) {
      if (commit.version() <= done_) continue;
      if (done_ != 0 && commit.version() != done_ + 1) return Lacks(done_ + 1);
      RETURN_IF_ERROR(Redo(commit, store_, snapshot_));
      unfinished_ = commit.continued();
      done_ = commit.version() - (unfinished_ ? 1 : 0);
      if (unfinished_) continue;
      if (commit.has_counts() && (commit.counts().quads() != snapshot_.totals.quads() ||
                                  commit.counts().recent_terms() != TermsIn(snapshot_.recent->counts())))
        return store_.Damaged(fmt::format("its log does not add up to the counts of version {}", done_));
      snapshot_.version = done_;
    }
    return absl::OkStatus();
  }

  absl::Status Finish() const { return unfinished_ ? Lacks(done_ + 1) : absl::OkStatus(); }

 private:
  absl::Status Lacks(uint64_t version) const {
    return store_.Damaged(fmt::format("its log lacks the commit of version {}", version));
  }

  const KvStore& store_;
  uint64_t done_;
  Snapshot& snapshot_;
  bool unfinished_ = false;
};

absl::Status RedoLog(const KvStore& store, uint64_t checkpoint, Snapshot& snapshot) {
  RETURN_IF_ERROR(
      store.ForEach(PageKey(snapshot.generation, kTermTable), [&](std::string_view, std::string_view bytes) {
        disk::Commit terms;
        if (!DecodeRecord(bytes, terms)) return store.Damaged("its recent terms do not decode");
        return Redo(terms, store, snapshot);
      }));
  if (TermsIn(snapshot.recent->counts()) != TermsIn(snapshot.totals.recent_terms))
    return store.Damaged("it lacks recent terms that its catalog counts");
  LogReplay replay(store, checkpoint, snapshot);
  RETURN_IF_ERROR(store.ForEach(PageKey(snapshot.generation, kLogTable),
                                [&](std::string_view, std::string_view part) { return replay.Take(part); }));
  return replay.Finish();
}

}  // namespace

// Messages Commits that are joined end to end are again such a message.
void LogEntry::Append(LogEntry later) {
  if (parts.empty()) key = std::move(later.key);
  for (std::string& part : later.parts) {
    if (!parts.empty() && parts.back().size() + part.size() <= kPartBytes) {
      parts.back() += part;
    } else {
      parts.push_back(std::move(part));
    }
  }
}

void LogEntry::MoveInto(KvBatch& batch) {
  for (size_t number = 0; number < parts.size(); ++number) {
    std::string numbered = key;
    if (number > 0) PutBigEndian(numbered, number);
    batch.Put(std::move(numbered), std::move(parts[number]));
  }
  parts.clear();
}

absl::StatusOr<LogEntry> MakeLogEntry(const CommitRecord& record, const Snapshot& after) {
  CommitCutter cutter(/*wrapped=*/true, after.version);
  RETURN_IF_ERROR(cutter.AddTerms(after, record.terms_before));
  for (const auto& [name, exists] : record.graphs) {
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(sizeof name.bits));
    exists ? commit->add_created_graphs(name.bits) : commit->add_dropped_graphs(name.bits);
  }
  for (const auto& [shard, change] : record.changes) {
    std::string packed = PackChange(*change);
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(packed.size()));
    disk::Commit::Change& stored = *commit->add_changes();
    stored.set_shard(shard);
    stored.set_change(std::move(packed));
  }
  ASSIGN_OR_RETURN(disk::Commit* const last, cutter.RoomFor(0));
  last->mutable_counts()->set_quads(after.totals.quads());
  last->mutable_counts()->set_recent_terms(TermsIn(after.recent_counts));
  ASSIGN_OR_RETURN(std::vector<std::string> parts, cutter.Finish());
  return LogEntry{PageKey(after.generation, kLogTable, {after.version}), std::move(parts)};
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
  RETURN_IF_ERROR(LogReplay(store, snapshot.version, snapshot).Take(entry));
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
    CommitCutter cutter(/*wrapped=*/false, snapshot.version);
    RETURN_IF_ERROR(cutter.AddTerms(snapshot, stored_terms));
    ASSIGN_OR_RETURN(std::vector<std::string> parts, cutter.Finish());
    LogEntry{PageKey(snapshot.generation, kTermTable, {snapshot.version}), std::move(parts)}.MoveInto(batch);
    Totals totals = snapshot.totals;
    totals.recent_terms.assign(snapshot.recent_counts.begin(), snapshot.recent_counts.end());
    RETURN_IF_ERROR(PutCatalog(snapshot.generation, snapshot.version, snapshot.catalog->statistics(), totals,
                               graphs, batch));
    RETURN_IF_ERROR(store.Write(batch));
  }
  return CutLog(store, snapshot);
}

}  // namespace diplo
