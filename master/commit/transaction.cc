#include "master/commit/transaction.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/catalog/template_tracker.h"
#include "master/cluster/shard_calls.h"
#include "master/commit/copy_keeper.h"

namespace diplo {
namespace {

// So many edges fit into one message to a worker, and one part of the log, with room to spare.
constexpr size_t kEdgesInOneChange = size_t{1} << 22;

void SortOnce(std::vector<Edge>& edges) {
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

}  // namespace

absl::StatusOr<Key> Transaction::Intern(const TermView& term) {
  if (term.kind == TermKind::kNone) return kDefaultGraph;
  ASSIGN_OR_RETURN(const Key key, snapshot_->Find(term));
  return key.is_bound() ? key : AddRecentTerm(*snapshot_, term);
}

std::string Transaction::NewBlankPrefix() {
  const uint64_t number = blank_prefixes_++;
  const uint64_t version = snapshot_->version + 1;
  return number == 0 ? fmt::format("b{}_", version) : fmt::format("b{}n{}_", version, number);
}

// Takes in the terms of transactions that failed, too, so that the log numbers terms as memory does.
void Transaction::Publish(Snapshot next) {
  next.recent_counts = next.recent->counts();
  next.catalog = next.tracker->Current();
  snapshot_ = std::make_shared<const Snapshot>(std::move(next));
}

absl::Status Transaction::Change(std::vector<Edge> deletes, std::vector<Edge> inserts) {
  SortOnce(deletes);
  SortOnce(inserts);
  std::erase_if(deletes,
                [&](const Edge& edge) { return std::binary_search(inserts.begin(), inserts.end(), edge); });
  GraphChanges graphs;
  for (const Edge& edge : inserts) {
    if (edge.graph != kDefaultGraph) graphs[edge.graph] = true;
  }
  for (std::span<const Edge> deleting = deletes, inserting = inserts;
       deleting.size() + inserting.size() > 0;) {
    const size_t deleted = std::min(deleting.size(), kEdgesInOneChange);
    const size_t inserted = std::min(inserting.size(), kEdgesInOneChange - deleted);
    RETURN_IF_ERROR(ChangeSome(deleting.first(deleted), inserting.first(inserted)));
    deleting = deleting.subspan(deleted);
    inserting = inserting.subspan(inserted);
  }
  return ChangeGraphs(graphs);
}

absl::Status Transaction::ChangeSome(std::span<const Edge> deletes, std::span<const Edge> inserts) {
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
  RETURN_IF_ERROR(ChangeShards(std::move(changes)));
  return layout.copies ? ExtendCopies(first_change) : absl::OkStatus();
}

absl::Status Transaction::ExtendCopies(size_t first_change) {
  std::vector<Edge> inserted;
  for (const auto& [shard, change] : std::span(record_.changes).subspan(first_change)) {
    for (const Edge& edge : change->inserts) {
      if (snapshot_->layout.IsOwn(shard, edge.from, edge.predicate)) inserted.push_back(edge);
    }
  }
  CopyKeeper keeper(cluster_);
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
  std::vector<absl::Status> states(shards.size());
  ParallelFor(shards.size(), shards.size() > 1 ? cluster_.size() : 1, [&](size_t i) {
    ShardChange& change = changes[shards[i]];
    change.after = snapshot_->totals.shards[shards[i]].stamp;
    change.stamp = stamp;
    states[i] = ShardCalls(cluster_, *snapshot_).Apply(shards[i], change);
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

absl::Status Transaction::ChangeGraphs(const GraphChanges& changes) {
  GraphChanges effective;
  for (const auto& [name, exists] : changes) {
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
  record_ = {};
  Publish(std::move(first));
}

absl::StatusOr<LogEntry> Transaction::Seal(const std::shared_ptr<const Snapshot>& head) {
  if (snapshot_->generation == head->generation && record_.changes.empty() && record_.graphs.empty()) {
    snapshot_ = head;
    return LogEntry();
  }
  Snapshot next = *snapshot_;
  next.version = head->version + 1;
  snapshot_ = std::make_shared<const Snapshot>(std::move(next));
  return MakeLogEntry(record_, *snapshot_);
}

}  // namespace diplo
