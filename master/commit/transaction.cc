#include "master/commit/transaction.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/catalog/history.h"
#include "master/catalog/index_records.h"
#include "master/catalog/replica_map.h"
#include "master/catalog/template_tracker.h"
#include "master/cluster/shard_calls.h"
#include "master/commit/copy_keeper.h"
#include "master/commit/single_writer.h"

namespace diplo {
namespace {

constexpr char kOvertaken[] = "diplo/overtaken";
constexpr char kConflict[] = "diplo/conflict";

absl::Status AbortedWith(const char* payload, const char* message) {
  absl::Status error = absl::AbortedError(message);
  error.SetPayload(payload, absl::Cord());
  return error;
}

void SortOnce(std::vector<Edge>& edges) {
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

std::vector<Edge> OwnEdges(const Layout& layout, uint32_t shard, std::vector<Edge> edges) {
  std::erase_if(edges, [&](const Edge& edge) { return !layout.IsOwn(shard, edge.from, edge.predicate); });
  return edges;
}

void UseTermsOf(const Snapshot& other, Snapshot& next) {
  next.keys = other.keys;
  next.segment_pins = other.segment_pins;
  next.recent = other.recent;
  next.recent_count = other.recent->size();
}

void AddTo(EdgeCounts& sum, const EdgeCounts& more) {
  sum = {sum.own + more.own, sum.in_default_graph + more.in_default_graph, sum.copies + more.copies};
}

}  // namespace

absl::Status OvertakenError() { return AbortedWith(kOvertaken, "a load replaced the data meanwhile"); }
absl::Status ConflictError() { return AbortedWith(kConflict, "other writes got in the way"); }
bool IsOvertaken(const absl::Status& status) { return status.GetPayload(kOvertaken).has_value(); }
bool IsConflict(const absl::Status& status) { return status.GetPayload(kConflict).has_value(); }

Transaction::Transaction(const MasterParts& parts, CommitLog& log, std::shared_ptr<const Snapshot> base,
                         const Cancellation* cancellation, SingleWriter* main)
    : parts_(parts),
      log_(log),
      cancellation_(cancellation),
      main_(main),
      first_generation_(base->generation),
      first_layout_(base->built),
      snapshot_(std::move(base)),
      stored_edition_(snapshot_->keys->edition()),
      record_{snapshot_->recent_count, snapshot_->logged_classes},
      merged_edits_(parts.store.staging()) {
  if (main == nullptr) return;
  // Only the writer may touch the tracker that the other versions share.
  Snapshot next = *snapshot_;
  next.tracker = std::make_shared<TemplateTracker>(next.catalog);
  Publish(std::move(next));
}

void Transaction::Publish(Snapshot next) {
  if (main_ == nullptr || next.generation != first_generation_) diplo::SeeAllTerms(next);
  next.catalog = next.tracker->Current();
  snapshot_ = std::make_shared<const Snapshot>(std::move(next));
}

absl::Status Transaction::WithKeyIndex(absl::FunctionRef<absl::Status(Transaction&)> body) {
  if (!is_beside_others()) return body(*this);
  Snapshot next = *snapshot_;
  const auto run = [&](Transaction& own, StoredResult&) {
    if (own.snapshot_->generation != first_generation_) return OvertakenError();
    RETURN_IF_ERROR(body(own));
    UseTermsOf(*own.snapshot_, next);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(main_->Write({}, run, cancellation_).status());
  Publish(std::move(next));
  return absl::OkStatus();
}

void Transaction::SeeTermsOf(const Snapshot& later) {
  Snapshot next = *snapshot_;
  UseTermsOf(later, next);
  Publish(std::move(next));
}

std::vector<Key> Transaction::AddTerms(std::span<const TermView> terms, std::span<const TermUsage> usages) {
  if (terms.empty()) return {};
  std::vector<ClassTable::Group> groups;
  for (size_t i = 0; i < terms.size(); ++i) groups.push_back({ClassChoices::Of(terms[i], usages[i]), 1});
  ClassTable& classes = snapshot_->keys->classes();
  Snapshot next = *snapshot_;
  std::vector<Key> keys;
  std::string bytes;
  for (const ClassId id : classes.Choose(groups)) {
    bytes.clear();
    AppendTermBytes(terms[keys.size()], bytes);
    AddRecentTerm(next, bytes, keys.emplace_back(classes.Reserve(id, 1).low));
  }
  Publish(std::move(next));
  return keys;
}

absl::Status Transaction::ChangeSegments(const Segments& removed, const NewSegment& added,
                                         std::span<const Key> void_keys) {
  const KeyIndex& old = *snapshot_->keys;
  Segments segments = old.segments();
  if (std::erase_if(segments, [&](const auto& one) {
        return std::count(removed.begin(), removed.end(), one) > 0;
      }) != removed.size())
    return ConflictError();
  if (added.segment != nullptr) segments.push_back(added.segment);
  std::vector<Key> all_void(old.void_keys().begin(), old.void_keys().end());
  all_void.insert(all_void.end(), void_keys.begin(), void_keys.end());
  ASSIGN_OR_RETURN(std::shared_ptr<const KeyIndex> index,
                   old.Next(std::move(segments), std::move(all_void), stored_edition_ + 1));

  Snapshot next = *snapshot_;
  next.UseIndex(std::move(index));
  record_.recent_before -= snapshot_->recent_count - next.recent_count;
  parts_.sweeper.PinSegments(next);
  Publish(std::move(next));
  return absl::OkStatus();
}

absl::StatusOr<Key> Transaction::Intern(const TermView& term) {
  ASSIGN_OR_RETURN(Key key, snapshot_->Find(term));
  if (key.is_bound()) return key;
  RETURN_IF_ERROR(WithKeyIndex([&](Transaction& own) {
    own.SeeAllTerms();
    ASSIGN_OR_RETURN(key, own.snapshot_->Find(term));
    const TermUsage unused;
    if (!key.is_bound()) key = own.AddTerms({&term, 1}, {&unused, 1})[0];
    return absl::OkStatus();
  }));
  return key;
}

std::string Transaction::NewBlankPrefix() {
  const uint64_t number = blank_prefixes_++;
  const uint64_t version = snapshot_->version + 1;
  return number == 0 ? fmt::format("b{}_", version) : fmt::format("b{}n{}_", version, number);
}

absl::Status Transaction::Change(std::vector<Edge> deletes, std::vector<Edge> inserts) {
  if (is_beside_others() && !record_.merge) return absl::InternalError("a staged write must merge first");
  SortOnce(deletes);
  SortOnce(inserts);
  std::erase_if(deletes,
                [&](const Edge& edge) { return std::binary_search(inserts.begin(), inserts.end(), edge); });
  const Layout layout = snapshot_->layout;
  std::vector<ShardChange> changes(layout.shards);
  // Only a shard knows which subjects it has copies of, so with copies each is offered everything.
  const auto offer = [&](const Edge& edge, std::vector<Edge> ShardChange::* list) {
    if (!layout.copies) return (changes[layout.ShardOf(edge.from)].*list).push_back(edge);
    for (ShardChange& change : changes) (change.*list).push_back(edge);
  };
  for (const Edge& edge : deletes) offer(edge, &ShardChange::deletes);
  for (const Edge& edge : inserts) offer(edge, &ShardChange::inserts);

  const size_t first_change = record_.changes.size();
  RETURN_IF_ERROR(FindTypePredicate(*snapshot_));
  RETURN_IF_ERROR(ChangeShards(std::move(changes)));
  if (!layout.copies) return absl::OkStatus();
  std::vector<Edge> inserted;
  for (const auto& [shard, change] : std::span(record_.changes).subspan(first_change)) {
    for (const Edge& edge : OwnEdges(layout, shard, change->inserts)) inserted.push_back(edge);
  }
  return ExtendCopies(inserted);
}

absl::Status Transaction::ExtendCopies(std::span<const Edge> inserted) {
  CopyKeeper keeper(parts_.cluster);
  RETURN_IF_ERROR(keeper.Start(*snapshot_, inserted));
  while (!keeper.done()) {
    ASSIGN_OR_RETURN(std::vector<ShardChange> changes, keeper.Next(*snapshot_));
    RETURN_IF_ERROR(ChangeShards(std::move(changes)));
  }
  return absl::OkStatus();
}

absl::Status Transaction::ChangeShards(std::vector<ShardChange> changes) {
  std::vector<uint32_t> shards;
  for (uint32_t shard = 0; shard < changes.size(); ++shard) {
    if (changes[shard].size() > 0) shards.push_back(shard);
  }
  if (shards.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Stamp stamp, log_.NewStamp());

  const Cluster& cluster = parts_.cluster;
  std::vector<absl::Status> states(shards.size());
  ParallelFor(shards.size(), shards.size() > 1 ? cluster.size() : 1, [&](size_t i) {
    ShardChange& change = changes[shards[i]];
    change.after = snapshot_->totals.shards[shards[i]].stamp;
    change.stamp = stamp;
    states[i] = ShardCalls(cluster, *snapshot_).Apply(shards[i], change);
  });
  for (const absl::Status& state : states) RETURN_IF_ERROR(state);

  Snapshot next = *snapshot_;
  for (const uint32_t shard : shards) {
    if (changes[shard].size() == 0) continue;
    const auto change = std::make_shared<const ShardChange>(std::move(changes[shard]));
    changed_ += change->size();
    record_.changes.emplace_back(shard, change);
    Advance(next, shard, change);
  }
  Publish(std::move(next));
  return absl::OkStatus();
}

absl::Status Transaction::Merge(const EditSource& edits,
                                absl::FunctionRef<MergeReport(const MergeCounts&)> report) {
  // The balancer knows only of the generation that has been committed.
  if (replicas_stay_ == nullptr && snapshot_->generation == first_generation_) {
    ASSIGN_OR_RETURN(replicas_stay_,
                     parts_.cluster.replica_gate().Enter(Gate::Mode::kTogether, cancellation_, "the write"));
  }
  RETURN_IF_ERROR(FindTypePredicate(*snapshot_));
  Snapshot next = *snapshot_;
  next.catalog = next.tracker->Current(/*exact=*/true);
  ASSIGN_OR_RETURN(const std::shared_ptr<const StatePin> pin, parts_.sweeper.KeepNewBases(next, log_));
  ASSIGN_OR_RETURN(const std::vector<MergeCounts> counts,
                   MergeShards(parts_.cluster, next, next, pin->ticket, edits));

  Totals totals = next.totals;
  MergeCounts all;
  for (uint32_t shard = 0; shard < counts.size(); ++shard) {
    totals.shards[shard] = {
        pin->ticket, totals.shards[shard].quads + counts[shard].inserted.own - counts[shard].deleted.own};
    AddTo(all.deleted, counts[shard].deleted);
    AddTo(all.inserted, counts[shard].inserted);
  }
  MergeReport learnt = report(all);
  totals.default_graph_quads += all.inserted.in_default_graph - all.deleted.in_default_graph;
  totals.copied_quads += all.inserted.copies - all.deleted.copies;
  totals.deleted += all.deleted.own;
  totals.moved += std::min(learnt.moved, all.deleted.own);

  RETURN_IF_ERROR(AddChangesTo(merged_edits_));
  record_.changes.clear();
  next.unfolded -= std::min(next.unfolded, std::exchange(changed_, 0));
  if (record_.merge) learnt.graph_sizes.merge(record_.merge->graph_sizes);
  record_.merge = {totals, std::move(learnt.graph_sizes)};
  AdvanceToBases(next, std::move(totals),
                 Revised(next.catalog->statistics(), learnt.deleted, learnt.inserted));
  next.history->Pin(next.state_pin = pin);
  Publish(std::move(next));
  return absl::OkStatus();
}

absl::Status Transaction::Fold() {
  return Merge([](Direction, EditSink&) { return absl::OkStatus(); },
               [](const MergeCounts&) {
                 MergeReport nothing;
                 nothing.inserted.statistics.lists_all_types = true;
                 return nothing;
               });
}

absl::Status Transaction::Rearrange(Arrangement to, const EditSource& edits) {
  RETURN_IF_ERROR(FindTypePredicate(*snapshot_));
  Snapshot next = *snapshot_;
  next.layout = to.built->layout;
  next.built = std::move(to.built);
  next.reach = std::move(to.reach);
  next.replicas = std::move(to.replicas);
  if (edits) {
    next.catalog = next.tracker->Current(/*exact=*/true);
    ASSIGN_OR_RETURN(const std::shared_ptr<const StatePin> pin, parts_.sweeper.KeepNewBases(next, log_));
    RETURN_IF_ERROR(MergeShards(parts_.cluster, *snapshot_, next, pin->ticket, edits).status());
    for (Totals::Shard& shard : to.totals.shards) shard.stamp = pin->ticket;
    record_.merge = CommitRecord::Merge{to.totals};
    AdvanceToBases(next, std::move(to.totals), next.catalog->statistics());
    next.history->Pin(next.state_pin = pin);
  }
  record_.changes_layout = true;
  Publish(std::move(next));
  return absl::OkStatus();
}

absl::Status Transaction::ChangeGraphs(const GraphChanges& changes) {
  GraphChanges effective;
  for (const auto& [name, exists] : changes) {
    if (main_ != nullptr) wanted_graphs_[name] = exists;
    ASSIGN_OR_RETURN(const std::optional<uint64_t> found, snapshot_->graphs.Find(name));
    if (found.has_value() != exists) effective[name] = record_.graphs[name] = exists;
  }
  if (effective.empty()) return absl::OkStatus();
  Snapshot next = *snapshot_;
  ASSIGN_OR_RETURN(next.graphs, next.graphs.With(effective));
  Publish(std::move(next));
  return absl::OkStatus();
}

absl::Status Transaction::CopyGraphs(const Snapshot& other) {
  ASSIGN_OR_RETURN(const GraphList ours, snapshot_->graphs.List());
  ASSIGN_OR_RETURN(const GraphList theirs, other.graphs.List());
  GraphChanges changes;
  for (const Key name : ours.names) changes.emplace_hint(changes.end(), name, false);
  for (const Key name : theirs.names) {
    ASSIGN_OR_RETURN(const Term term, other.TermOf(name));
    ASSIGN_OR_RETURN(const Key key, Intern(term.view()));
    changes[key] = true;
  }
  return ChangeGraphs(changes);
}

void Transaction::EnterGeneration(Snapshot first) {
  parts_.sweeper.Pin(first);
  stored_edition_ = first.keys->edition();
  record_ = {.classes_before = first.keys->listed_classes()};
  merged_edits_ = Journal(parts_.store.staging());
  changed_ = 0;
  Publish(std::move(first));
}

absl::Status Transaction::Adopt(Transaction& staged) {
  const bool beside = staged.is_beside_others();
  if (beside && snapshot_->generation != staged.first_generation_) return OvertakenError();
  if (beside && !staged.record_.merge) return ChangeGraphs(staged.wanted_graphs_);

  Snapshot next = *staged.snapshot_;
  next.version = snapshot_->version;
  merged_edits_ = std::move(staged.merged_edits_);
  replicas_stay_ = std::move(staged.replicas_stay_);
  changed_ = staged.changed_;
  if (!beside) {
    stored_edition_ = staged.stored_edition_;
    record_ = std::move(staged.record_);
    Publish(std::move(next));
    return absl::OkStatus();
  }
  UseTermsOf(*snapshot_, next);
  next.graphs = snapshot_->graphs;
  next.unfolded = snapshot_->unfolded + changed_ + kChangesForMerge;
  record_.merge = std::move(staged.record_.merge);
  record_.changes_layout = staged.record_.changes_layout;
  record_.changes = std::move(staged.record_.changes);
  Publish(std::move(next));
  return ChangeGraphs(staged.wanted_graphs_);
}

absl::StatusOr<CommitLog::Commit> Transaction::Seal(const std::shared_ptr<const Snapshot>& head) {
  CommitLog::Commit commit;
  const Generation generation = snapshot_->generation;
  if (snapshot_->keys->edition() != stored_edition_) {
    RETURN_IF_ERROR(PutIndex(*snapshot_->keys, commit.records));
    if (stored_edition_ > 0) commit.others.Delete(IndexKey(generation, stored_edition_ - 1));
    PutFormat(commit.others);
  }
  if (record_.changes_layout) {
    PutFormat(commit.others);
    RETURN_IF_ERROR(PutReplicas(generation, snapshot_->replicas->plan(), commit.others));
  }
  if (generation == head->generation && record_.changes.empty() && record_.graphs.empty() && !record_.merge &&
      !record_.changes_layout) {
    if (commit.records.changes.empty()) {
      commit.next = snapshot_ = head;
      return commit;
    }
    // The version stays, so it has no more terms in the log.
    Snapshot next = *snapshot_;
    next.recent_count = record_.recent_before;
    next.logged_classes = std::max(head->logged_classes, next.keys->listed_classes());
    commit.next = snapshot_ = std::make_shared<const Snapshot>(std::move(next));
    return commit;
  }
  Snapshot next = *snapshot_;
  next.version = head->version + 1;
  diplo::SeeAllTerms(next);
  next.catalog = next.tracker->Current(/*exact=*/record_.merge.has_value());
  if (record_.merge) {
    ASSIGN_OR_RETURN(next.graphs, next.graphs.Resized(record_.merge->graph_sizes));
  }
  commit.next = snapshot_ = std::make_shared<const Snapshot>(std::move(next));
  ASSIGN_OR_RETURN(commit.entry, MakeLogEntry(record_, *snapshot_));
  return commit;
}

absl::Status Transaction::AddChangesTo(Journal& journal) const {
  for (const auto& [shard, change] : record_.changes) {
    RETURN_IF_ERROR(journal.Add(OwnEdges(snapshot_->layout, shard, change->deletes), /*insert=*/false));
    RETURN_IF_ERROR(journal.Add(OwnEdges(snapshot_->layout, shard, change->inserts), /*insert=*/true));
  }
  return absl::OkStatus();
}

absl::Status Transaction::AddEditsTo(Journal& journal) const {
  RETURN_IF_ERROR(journal.Append(merged_edits_));
  return AddChangesTo(journal);
}

}  // namespace diplo
