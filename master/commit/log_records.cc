#include "master/commit/log_records.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/records.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/replica_map.h"
#include "master/catalog/template_tracker.h"
#include "master/commit/advance.h"
#include "master/key_index/text_page.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr size_t kPartBytes = size_t{4} << 20;

// Cuts a commit into messages of about kPartBytes. Its contents must be added in the order in which they are
// replayed.
class CommitCutter {
 public:
  explicit CommitCutter(uint64_t version) : version_(version) { entry_.add_commits(); }

  // The message that is to take so many more bytes.
  absl::StatusOr<disk::Commit*> RoomFor(size_t bytes) {
    if (bytes_ > 0 && bytes_ + bytes > kPartBytes) RETURN_IF_ERROR(Cut(/*continued=*/true));
    bytes_ += bytes;
    return entry_.mutable_commits(0);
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
    ASSIGN_OR_RETURN(parts_.emplace_back(), EncodeRecord(entry_, "one term or change of a commit"));
    commit.Clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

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

absl::Status AddTerms(const CommitRecord& record, const Snapshot& after, CommitCutter& cutter) {
  ASSIGN_OR_RETURN(disk::Commit* const first, cutter.RoomFor(0));
  for (const auto& [tag, signature] :
       after.keys->classes().List(record.classes_before, after.logged_classes)) {
    first->set_first_class(record.classes_before);
    disk::KeyClass& added = *first->add_classes();
    added.set_tag(static_cast<uint32_t>(tag));
    added.set_signature(signature);
  }
  for (const auto& [term, key] : after.recent->Between(record.recent_before, after.recent_count)) {
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(term.size() + sizeof key));
    commit->add_terms(term.data(), term.size());
    commit->add_term_keys(key.bits);
  }
  return absl::OkStatus();
}

// The two go into one message, since neither fits the state that the other leaves.
absl::Status AddLayoutAndMerge(const CommitRecord& record, const Snapshot& after, CommitCutter& cutter) {
  ASSIGN_OR_RETURN(std::string layout, record.changes_layout ? EncodeLayout(*after.built) : std::string());
  if (!record.merge) {
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(layout.size()));
    commit->set_layout(std::move(layout));
    return absl::OkStatus();
  }
  const CommitRecord::Merge& merge = *record.merge;
  ASSIGN_OR_RETURN(std::string catalog,
                   EncodeCatalog({.statistics = after.catalog->statistics(), .totals = merge.totals}));
  ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(layout.size() + catalog.size()));
  commit->set_layout(std::move(layout));
  disk::Commit::Merge& stored = *commit->mutable_merge();
  stored.set_catalog(std::move(catalog));
  for (const auto& [name, subjects] : merge.graph_sizes) {
    stored.add_graphs(name.bits);
    stored.add_subjects(subjects);
  }
  return absl::OkStatus();
}

// Replays the parts of a log in order, and checks that none is missing.
class LogReplay {
 public:
  // Commits up to the version `done` are skipped.
  LogReplay(const KvStore& store, uint64_t done, Snapshot& snapshot)
      : store_(store), done_(done), snapshot_(snapshot) {}

  absl::Status Take(std::string_view part) {
    disk::Commits entry;
    if (!DecodeRecord(part, entry)) return store_.Damaged("its log does not decode");
    for (const disk::Commit& commit : entry.commits()) {
      if (commit.version() <= done_) continue;
      if (done_ != 0 && commit.version() != done_ + 1) return Lacks(done_ + 1);
      RETURN_IF_ERROR(Redo(commit));
      unfinished_ = commit.continued();
      done_ = commit.version() - (unfinished_ ? 1 : 0);
      if (unfinished_) continue;
      // The list of segments may be later than the commit.
      if (commit.has_counts() && (commit.counts().quads() != snapshot_.totals.quads() ||
                                  commit.counts().terms() > snapshot_.CountTerms()))
        return store_.Damaged(fmt::format("its log does not add up to the counts of version {}", done_));
      snapshot_.version = done_;
    }
    return absl::OkStatus();
  }

  absl::Status RedoTerms(const disk::Commit& commit) {
    ClassTable& classes = snapshot_.keys->classes();
    ClassId id = commit.first_class();
    for (const disk::KeyClass& stored : commit.classes()) {
      if (!classes.Restore(id++, {static_cast<KeyTag>(stored.tag()), stored.signature()}))
        return store_.Damaged("a class in its log does not follow the one before");
    }
    for (int i = 0; i < commit.terms_size(); ++i) {
      const std::string& bytes = commit.terms(i);
      if (bytes.empty() || !IsStored(static_cast<KeyTag>(bytes[0])))
        return store_.Damaged("a term in its log does not decode");
      const auto kind = static_cast<TermKind>(bytes[0]);
      const Key key = i < commit.term_keys_size()
                          ? Key{commit.term_keys(i)}
                          : Key::Stored(StoredTagOf(kind), classes.RestClassOf(kind), unkeyed_[kind]++);
      if (key.tag() != StoredTagOf(kind) || !classes.NoteGiven(key))
        return store_.Damaged("a term in its log is of no class");
      if (!snapshot_.keys->Holds(key)) AddRecentTerm(snapshot_, bytes, key);
    }
    SeeAllTerms(snapshot_);
    return absl::OkStatus();
  }

  absl::Status Finish() const { return unfinished_ ? Lacks(done_ + 1) : absl::OkStatus(); }

 private:
  absl::Status Lacks(uint64_t version) const {
    return store_.Damaged(fmt::format("its log lacks the commit of version {}", version));
  }

  // The caller of the replay resolves the Reach, and reads the places of new shards.
  absl::Status RedoLayout(const disk::Commit& commit) {
    std::optional<BuiltLayout> built = DecodeLayout(commit.layout());
    if (!built || (built->layout.shards != snapshot_.layout.shards && !commit.has_merge()))
      return store_.Damaged("a layout in its log does not decode");
    snapshot_.layout = built->layout;
    snapshot_.built = std::make_shared<BuiltLayout>(*std::move(built));
    snapshot_.replicas = std::make_shared<ReplicaMap>(*snapshot_.replicas, snapshot_.layout.shards,
                                                      snapshot_.replicas->wanted());
    return absl::OkStatus();
  }

  absl::Status RedoMerge(const disk::Commit::Merge& merge) {
    std::optional<CatalogRecord> catalog = DecodeCatalog(merge.catalog());
    if (!catalog || catalog->totals.shards.size() != snapshot_.layout.shards ||
        merge.graphs_size() != merge.subjects_size() ||
        !NamesOnlyClasses(catalog->statistics, snapshot_.keys->classes().size()))
      return store_.Damaged("a merge in its log does not decode");
    GraphSizes sizes;
    for (int i = 0; i < merge.graphs_size(); ++i) sizes[Key{merge.graphs(i)}] = merge.subjects(i);
    ASSIGN_OR_RETURN(snapshot_.graphs, snapshot_.graphs.Resized(sizes));
    AdvanceToBases(snapshot_, std::move(catalog->totals), std::move(catalog->statistics));
    return absl::OkStatus();
  }

  absl::Status Redo(const disk::Commit& commit) {
    RETURN_IF_ERROR(RedoTerms(commit));
    GraphChanges graphs;
    for (const uint64_t name : commit.created_graphs()) graphs[Key{name}] = true;
    for (const uint64_t name : commit.dropped_graphs()) graphs[Key{name}] = false;
    ASSIGN_OR_RETURN(snapshot_.graphs, snapshot_.graphs.With(graphs));
    if (!commit.layout().empty()) RETURN_IF_ERROR(RedoLayout(commit));
    if (commit.has_merge()) RETURN_IF_ERROR(RedoMerge(commit.merge()));

    RETURN_IF_ERROR(FindTypePredicate(snapshot_));
    for (const disk::Commit::Change& stored : commit.changes()) {
      auto change = std::make_shared<ShardChange>();
      if (stored.shard() >= snapshot_.layout.shards || !UnpackChange(stored.change(), *change) ||
          change->after != snapshot_.totals.shards[stored.shard()].stamp || change->stamp <= change->after) {
        return store_.Damaged("a change in its log does not follow the one before");
      }
      if (!NamesOnlyClasses(*change, snapshot_.keys->classes().size()))
        return store_.Damaged("a change in its log names a class that the key index lacks");
      Advance(snapshot_, stored.shard(), std::move(change));
    }
    return absl::OkStatus();
  }

  const KvStore& store_;
  uint64_t done_;
  Snapshot& snapshot_;
  bool unfinished_ = false;
  std::map<TermKind, uint64_t> unkeyed_;  // How many terms of format 1 there have been.
};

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
  CommitCutter cutter(after.version);
  RETURN_IF_ERROR(AddTerms(record, after, cutter));
  for (const auto& [name, exists] : record.graphs) {
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(sizeof name.bits));
    exists ? commit->add_created_graphs(name.bits) : commit->add_dropped_graphs(name.bits);
  }
  if (record.merge || record.changes_layout) RETURN_IF_ERROR(AddLayoutAndMerge(record, after, cutter));
  for (const auto& [shard, change] : record.changes) {
    std::string packed = PackChange(*change);
    ASSIGN_OR_RETURN(disk::Commit* const commit, cutter.RoomFor(packed.size()));
    disk::Commit::Change& stored = *commit->add_changes();
    stored.set_shard(shard);
    stored.set_change(std::move(packed));
  }
  ASSIGN_OR_RETURN(disk::Commit* const last, cutter.RoomFor(0));
  last->mutable_counts()->set_quads(after.totals.quads());
  last->mutable_counts()->set_terms(after.CountTerms());
  ASSIGN_OR_RETURN(std::vector<std::string> parts, cutter.Finish());
  return LogEntry{PageKey(after.generation, kLogTable, {after.version}), std::move(parts)};
}

absl::Status RedoLog(const KvStore& store, uint64_t checkpoint, Snapshot& snapshot) {
  LogReplay replay(store, checkpoint, snapshot);
  RETURN_IF_ERROR(store.ForEach(PageKey(snapshot.generation, kOldTermTable),
                                [&](std::string_view, std::string_view bytes) {
                                  disk::Commit terms;
                                  if (!DecodeRecord(bytes, terms))
                                    return store.Damaged("its recent terms do not decode");
                                  return replay.RedoTerms(terms);
                                }));
  // They wait for a fold as changes do.
  snapshot.unfolded += snapshot.recent_count;
  RETURN_IF_ERROR(store.ForEach(PageKey(snapshot.generation, kLogTable),
                                [&](std::string_view, std::string_view part) { return replay.Take(part); }));
  return replay.Finish();
}

bool IsLogKey(std::string_view key, const Snapshot& snapshot) {
  return key.starts_with(PageKey(snapshot.generation, kLogTable));
}

absl::StatusOr<Snapshot> RedoEntry(std::string_view entry, const KvStore& store, Snapshot snapshot) {
  const std::shared_ptr<const BuiltLayout> built = snapshot.built;
  RETURN_IF_ERROR(LogReplay(store, snapshot.version, snapshot).Take(entry));
  if (snapshot.built != built) RETURN_IF_ERROR(ResolveReach(snapshot));
  SeeAllTerms(snapshot);
  snapshot.catalog = snapshot.tracker->Current();
  return snapshot;
}

}  // namespace diplo
