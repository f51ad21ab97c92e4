#include "worker/store/shard_state.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/base/thread_heap.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

constexpr size_t kEdgesUnderOneLock = 256;

bool CanBeStored(const Edge& edge) {
  return edge.from.is_stored() && (edge.predicate.is_stored() || edge.predicate == kReached) &&
         (edge.to.is_stored() || edge.to.is_inline()) &&
         (edge.graph.is_stored() || edge.graph == kDefaultGraph);
}

}  // namespace

absl::StatusOr<std::shared_ptr<ShardState>> ShardState::Open(const KvStore& store, PageCache& cache,
                                                             Generation generation,
                                                             std::shared_ptr<const BaseHeader> forward,
                                                             std::shared_ptr<const BaseHeader> backward) {
  auto reader = std::make_unique<RenewableSnapshot>(store, forward->StoreKey(generation));
  RETURN_IF_ERROR(reader->Renew());
  auto molecules = std::make_unique<EdgeStore>(*reader, cache, generation, std::move(forward));
  auto index = std::make_unique<EdgeStore>(*reader, cache, generation, std::move(backward));
  if (molecules->layout().block_shift != index->layout().block_shift)
    return store.Damaged("its molecules and their index differ in the size of blocks");
  return std::make_shared<ShardState>(std::move(reader), std::move(molecules), std::move(index));
}

ShardState::ShardState(std::unique_ptr<RenewableSnapshot> store, std::unique_ptr<EdgeStore> molecules,
                       std::unique_ptr<EdgeStore> index)
    : store_(std::move(store)),
      stored_{std::move(molecules), std::move(index)},
      types_(stored_[1]->source()),
      deltas_{EdgeDelta(*stored_[0]), EdgeDelta(*stored_[1])} {}

const ShardState::Link* ShardState::FindLink(Stamp stamp) const {
  const auto found = std::partition_point(chain_.begin(), chain_.end(),
                                          [&](const auto& link) { return link->change.stamp < stamp; });
  return found != chain_.end() && (*found)->change.stamp == stamp ? found->get() : nullptr;
}

Stamp ShardState::last_stamp() const {
  const MutexLock lock(mutex_);
  return chain_.empty() ? stored_stamp() : chain_.back()->change.stamp;
}

absl::Status ShardState::CheckNotLate(const ShardChange& change) const {
  return change.stamp > last_stamp() ? absl::OkStatus()
                                     : absl::AbortedError("a later write has overtaken this one");
}

absl::Status ShardState::CheckLocked(Stamp stamp) const {
  if (stamp == stored_stamp() || FindLink(stamp) != nullptr) return absl::OkStatus();
  return absl::OutOfRangeError(
      fmt::format("{} does not hold the version that the master asks for", store_->folder()));
}

absl::Status ShardState::Check(Stamp stamp) const {
  const MutexLock lock(mutex_);
  return CheckLocked(stamp);
}

bool ShardState::Holds(Stamp stamp) const {
  if (stamp == stored_stamp()) return true;
  const MutexLock lock(mutex_);
  return FindLink(stamp) != nullptr;
}

absl::StatusOr<ShardState::Links> ShardState::ChainWith(Stamp stamp) const {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckLocked(stamp));
  return chain_;
}

absl::StatusOr<std::vector<NetEdit>> ShardState::NetEdits(Direction direction, Stamp stamp) const {
  ASSIGN_OR_RETURN(Links links, ChainWith(stamp));
  std::erase_if(links, [&](const auto& link) { return link->change.stamp > stamp; });
  const bool forward = direction == Direction::kForward;
  size_t most = 0;
  for (const auto& link : links) most += link->change.size() + link->graph_edges.size();
  std::vector<NetEdit> edits;
  edits.reserve(most);
  const auto add = [&](std::span<const Edge> edges, bool insert) {
    for (const Edge& edge : edges) edits.push_back({edge, insert});
  };
  for (const auto& link : links) {
    if (forward) {
      add(link->change.deletes, false);
      add(link->change.inserts, true);
    } else {
      add(IndexEdges(link->change.deletes), false);
      add(IndexEdges(link->change.inserts), true);
      add(link->graph_edges, true);
    }
  }
  const EdgeOrder order(stored(direction).layout());
  std::sort(edits.begin(), edits.end(),
            [&](const NetEdit& a, const NetEdit& b) { return order(a.edge, b.edge); });
  // Every change takes effect, so the inserts and deletes of one edge alternate, and one at most is left
  // over.
  size_t size = 0;
  for (const NetEdit& edit : edits) {
    if (size > 0 && edits[size - 1].edge == edit.edge && edits[size - 1].insert != edit.insert) {
      --size;
    } else {
      edits[size++] = edit;
    }
  }
  edits.resize(size);
  return edits;
}

void ShardState::TakeCachedPages(const ShardState& source, Direction direction,
                                 std::span<const EditedColumn> edited) const {
  stored(direction).TakeCachedPages(source.stored(direction), edited);
  if (direction == Direction::kBackward) types_.TakeCachedPages(source.types_);
}

absl::StatusOr<std::shared_ptr<const PredicateIndex>> ShardState::Patch(Direction direction, Key predicate,
                                                                        Stamp stamp) const {
  const MutexLock lock(mutex_);
  if (!CheckLocked(stamp).ok()) return absl::AbortedError("the version that the query reads was undone");
  return deltas_[static_cast<int>(direction)].Patch(predicate, stamp);
}

void ShardState::AddPredicates(Direction direction, std::vector<Key>& predicates) const {
  const MutexLock lock(mutex_);
  deltas_[static_cast<int>(direction)].AddPredicates(predicates);
}

void ShardState::AddPredicatesNear(Direction direction, Key from, std::vector<Key>& predicates) const {
  const MutexLock lock(mutex_);
  deltas_[static_cast<int>(direction)].AddPredicatesNear(from, predicates);
}

bool ShardState::Has(Direction direction, const Edge& edge, absl::Status& error) const {
  const absl::StatusOr<const PredicateIndex*> index = stored(direction).Find(edge.predicate);
  error.Update(index.status());
  const ReadGuard guard;
  const bool in_blocks =
      index.ok() && *index != nullptr && (*index)->Has(edge.from, edge.to, edge.graph, error);
  return in_blocks != flipped_.contains(edge);
}

bool ShardState::IsOwn(const Edge& edge) const {
  return stored_[0]->layout().IsOwn(stored_[0]->shard(), edge.from, edge.predicate);
}

// The molecule index lists only the shard's own triples.
std::vector<Edge> ShardState::IndexEdges(std::span<const Edge> edges) const {
  std::vector<Edge> reversed;
  for (const Edge& edge : edges) {
    if (IsOwn(edge)) reversed.push_back({edge.to, edge.predicate, edge.from, edge.graph});
  }
  return reversed;
}

absl::Status ShardState::DropUncopied(ShardChange& change) const {
  ASSIGN_OR_RETURN(const std::shared_ptr<const PredicateIndex> patched,
                   Patch(Direction::kForward, kReached, change.after));
  ASSIGN_OR_RETURN(const PredicateIndex* marks,
                   patched != nullptr ? patched.get() : stored_[0]->Find(kReached));
  absl::flat_hash_set<Key> newly_marked;
  for (const Edge& edge : change.inserts) {
    if (edge.predicate == kReached) newly_marked.insert(edge.from);
  }
  absl::Status error;
  std::erase_if(change.inserts, [&](const Edge& edge) {
    const ReadGuard guard;
    return !IsOwn(edge) && !newly_marked.contains(edge.from) &&
           (marks == nullptr || marks->Find(edge.from, error).size() == 0);
  });
  return error;
}

void ShardState::Flip(std::span<const Edge> edges) {
  for (const Edge& edge : edges) {
    if (const auto [entry, added] = flipped_.insert(edge); !added) flipped_.erase(entry);
  }
}

std::shared_ptr<const ShardState::Link> ShardState::PopAfter(Stamp stamp) {
  const MutexLock lock(mutex_);
  if (chain_.empty() || chain_.back()->change.stamp <= stamp) return nullptr;
  std::shared_ptr<const Link> link = std::move(chain_.back());
  chain_.pop_back();
  return link;
}

absl::Status ShardState::Truncate(Stamp after) {
  RETURN_IF_ERROR(Check(after));
  while (const std::shared_ptr<const Link> link = PopAfter(after)) {
    for (const std::vector<Edge>* edges :
         {&link->change.deletes, &link->change.inserts, &link->graph_edges}) {
      Flip(*edges);
      for (const Edge& edge : *edges) {
        const MutexLock editing(mutex_);
        for (EdgeDelta& delta : deltas_) delta.Truncate(edge.predicate, after);
      }
    }
  }
  return absl::OkStatus();
}

absl::Status ShardState::AddEdges(std::span<const Edge> edges, Direction direction, bool insert,
                                  Stamp stamp) {
  const PredicateIndex* indexes[kEdgesUnderOneLock];
  for (size_t at = 0; at < edges.size(); at += kEdgesUnderOneLock) {
    const std::span<const Edge> some = edges.subspan(at, std::min(kEdgesUnderOneLock, edges.size() - at));
    for (size_t i = 0; i < some.size(); ++i) {
      ASSIGN_OR_RETURN(indexes[i], stored(direction).Find(some[i].predicate));
    }
    const MutexLock lock(mutex_);
    for (size_t i = 0; i < some.size(); ++i)
      deltas_[static_cast<int>(direction)].Add(some[i], insert, stamp, indexes[i]);
  }
  return absl::OkStatus();
}

// A subject stays listed under a graph when its last triple there goes; look-ups that follow find nothing.
absl::Status ShardState::Append(const ShardChange& change) {
  if (change.stamp <= change.after ||
      !std::all_of(change.inserts.begin(), change.inserts.end(), CanBeStored) ||
      !std::all_of(change.deletes.begin(), change.deletes.end(), CanBeStored)) {
    return absl::InternalError("a change holds what cannot be stored");
  }
  NoteHeapUse((change.inserts.size() + change.deletes.size()) * sizeof(Edge));
  Link link{change};
  absl::Status status;
  for (const Edge& edge : change.inserts) {
    const Edge listed{edge.graph, kInGraph, edge.from, kDefaultGraph};
    if (edge.graph == kDefaultGraph || !IsOwn(edge) || Has(Direction::kBackward, listed, status)) continue;
    Flip({&link.graph_edges.emplace_back(listed), 1});
  }
  Flip(change.deletes);
  Flip(change.inserts);
  for (const bool insert : {false, true}) {
    const std::vector<Edge>& edges = insert ? change.inserts : change.deletes;
    status.Update(AddEdges(edges, Direction::kForward, insert, change.stamp));
    status.Update(AddEdges(IndexEdges(edges), Direction::kBackward, insert, change.stamp));
  }
  status.Update(AddEdges(link.graph_edges, Direction::kBackward, true, change.stamp));
  {
    const MutexLock lock(mutex_);
    chain_.push_back(std::make_shared<const Link>(std::move(link)));
  }
  if (!status.ok()) Truncate(change.after).IgnoreError();
  return status;
}

absl::Status ShardState::Apply(ShardChange& change) {
  MutexLock lock(mutex_);
  const Link* const known = FindLink(change.stamp);
  lock.unlock();  // Only this thread changes the chain.
  if (known != nullptr) {
    change = known->change;
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(CheckNotLate(change));
  RETURN_IF_ERROR(Truncate(change.after));
  if (stored_[0]->layout().copies) RETURN_IF_ERROR(DropUncopied(change));
  absl::Status error;
  std::erase_if(change.deletes, [&](const Edge& edge) { return !Has(Direction::kForward, edge, error); });
  std::erase_if(change.inserts, [&](const Edge& edge) { return Has(Direction::kForward, edge, error); });
  RETURN_IF_ERROR(error);
  return change.size() > 0 ? Append(change) : absl::OkStatus();
}

absl::Status ShardState::Replay(const ShardChange& change, bool committed) {
  if (change.stamp <= stored_stamp() || Holds(change.stamp)) return absl::OkStatus();
  if (!committed) RETURN_IF_ERROR(CheckNotLate(change));
  RETURN_IF_ERROR(Truncate(change.after));
  return Append(change);
}

absl::Status ShardState::PassOn(ShardState& other) const {
  const Links links = ChainWith(other.stored_stamp()).value_or(Links());
  for (const auto& link : links) RETURN_IF_ERROR(other.Replay(link->change, /*committed=*/true));
  return absl::OkStatus();
}

}  // namespace diplo
