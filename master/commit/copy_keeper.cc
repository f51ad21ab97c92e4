#include "master/commit/copy_keeper.h"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "common/base/status_macros.h"
#include "master/cluster/molecule_reader.h"
#include "partitioner/copy_plan.h"

namespace diplo {

absl::StatusOr<CopyKeeper::PositionsByNode> CopyKeeper::ReadMarks(const Snapshot& snapshot, uint32_t shard,
                                                                  std::span<const Key> nodes) const {
  ASSIGN_OR_RETURN(const std::vector<Edge> marks, ReadMolecules(cluster_, snapshot, shard, nodes, kReached));
  PositionsByNode positions;
  for (const Edge& mark : marks) positions[mark.from] |= Reach::Positions{1} << IntegerOf(mark.to);
  return positions;
}

absl::StatusOr<CopyKeeper::PositionsByNode> CopyKeeper::ReadRoots(const Snapshot& snapshot,
                                                                  std::span<const Key> nodes) const {
  PositionsByNode roots;
  if (snapshot.reach->root_types().empty()) return roots;
  ASSIGN_OR_RETURN(const std::vector<Edge> types,
                   ReadMolecules(cluster_, snapshot, nodes, snapshot.reach->type_predicate()));
  for (const Edge& type : types) roots[type.from] |= snapshot.reach->OfType(type.to);
  return roots;
}

void CopyKeeper::Follow(const Snapshot& snapshot, uint32_t shard, Reach::Positions from, const Edge& edge) {
  if (from == 0 || !edge.to.is_node()) return;
  Reach::Positions to = snapshot.reach->Follow(from, edge.predicate, true);
  if (snapshot.layout.ShardOf(edge.to) == shard) to &= snapshot.reach->inner();
  if (to != 0) wanted_[shard][edge.to] |= to;
}

absl::Status CopyKeeper::Start(const Snapshot& snapshot, std::span<const Edge> inserted) {
  const Reach& reach = *snapshot.reach;
  std::vector<Edge> links;
  std::set<Key> linked;
  for (const Edge& edge : inserted) {
    const Reach::Positions root = edge.predicate == reach.type_predicate() ? reach.OfType(edge.to) : 0;
    if (root != 0) wanted_[snapshot.layout.ShardOf(edge.from)][edge.from] |= root;
    if (!edge.to.is_node() || reach.Follow(reach.inner(), edge.predicate, true) == 0) continue;
    links.push_back(edge);
    linked.insert(edge.from);
  }
  const std::vector<Key> subjects(linked.begin(), linked.end());
  ASSIGN_OR_RETURN(PositionsByNode roots, ReadRoots(snapshot, subjects));
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard) {
    ASSIGN_OR_RETURN(PositionsByNode marks, ReadMarks(snapshot, shard, subjects));
    for (const Edge& link : links) {
      const bool home = snapshot.layout.ShardOf(link.from) == shard;
      Follow(snapshot, shard, marks[link.from] | (home ? reach.everyone() | roots[link.from] : 0), link);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<ShardChange>> CopyKeeper::Next(const Snapshot& snapshot) {
  std::vector<ShardChange> changes(snapshot.layout.shards);
  for (auto& [shard, wanted] : std::exchange(wanted_, {})) {
    std::vector<Key> nodes;
    for (const auto& [node, positions] : wanted) nodes.push_back(node);
    ASSIGN_OR_RETURN(PositionsByNode marks, ReadMarks(snapshot, shard, nodes));
    // An open end stops at a root. Should that lose its type, the catalog still keeps the planner from
    // counting on it.
    ASSIGN_OR_RETURN(PositionsByNode roots,
                     snapshot.reach->open_end() != 0 ? ReadRoots(snapshot, nodes) : PositionsByNode());
    const auto lacks = [&, shard = shard](Key node) {
      return marks[node] == 0 && snapshot.layout.ShardOf(node) != shard;
    };
    std::vector<Key> needed;
    for (auto& [node, positions] : wanted) {
      positions &= ~(marks[node] | (roots[node] != 0 ? snapshot.reach->open_end() : 0));
      if (positions == 0) continue;
      if (lacks(node) || (positions & snapshot.reach->inner()) != 0) needed.push_back(node);
      for (Reach::Positions left = positions; left != 0; left &= left - 1) {
        const size_t position = std::countr_zero(left);
        if (snapshot.reach->positions()[position].depth > 0)
          changes[shard].inserts.push_back(MarkOf(node, position));
      }
    }
    ASSIGN_OR_RETURN(const std::vector<Edge> edges, ReadMolecules(cluster_, snapshot, needed, kUnbound));
    for (const Edge& edge : edges) {
      if (lacks(edge.from)) changes[shard].inserts.push_back(edge);
      Follow(snapshot, shard, wanted[edge.from], edge);
    }
  }
  return changes;
}

}  // namespace diplo
