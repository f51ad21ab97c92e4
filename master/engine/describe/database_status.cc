#include "master/engine/describe/database_status.h"

#include <map>

#include "master/catalog/history.h"
#include "master/catalog/replica_map.h"
#include "master/cluster/cluster.h"

namespace diplo {
namespace {

// Those that have given out a key.
uint32_t CountClasses(const ClassTable& classes) {
  uint32_t used = 0;
  for (ClassId id = kFirstStoredClass; id < classes.size(); ++id) used += classes.EndOf(id) > 0 ? 1 : 0;
  return used;
}

ShardStatus::Replica DescribeReplica(const Snapshot& snapshot, uint32_t shard, const Replica& replica,
                                     const Member& member) {
  const char* const state = !member.up() ? "down" : (replica.stale ? "stale" : "live");
  const Stamp reached = replica.stale ? 0 : replica.reached.load();
  return {member.address, state,
          snapshot.history->Between(shard, reached, snapshot.totals.shards[shard].stamp).size()};
}

}  // namespace

DatabaseStatus DescribeDatabase(const Snapshot& snapshot, const Cluster& cluster) {
  const Totals& totals = snapshot.totals;
  const Layout& layout = snapshot.layout;
  const LayoutDesign& design = snapshot.design();
  DatabaseStatus status{
      .triples = totals.quads(),
      .default_graph_triples = totals.default_graph_quads,
      .copied_triples = totals.copied_quads,
      .named_graphs = snapshot.graphs.size(),
      .classes = CountClasses(snapshot.keys->classes()),
      .templates = snapshot.catalog->templates(),
      .version = snapshot.version,
      .layout = {kStrategyNames[static_cast<size_t>(design.molecules.strategy)], design.molecules.scope,
                 kAllocationNames[static_cast<size_t>(design.allocation)], layout.shards,
                 1U << layout.block_shift, snapshot.replicas->wanted()}};
  status.terms = snapshot.CountTerms();

  cluster.SurveyAll(snapshot);
  std::map<uint32_t, uint64_t> held;
  for (uint32_t shard = 0; snapshot.generation != 0 && shard < layout.shards; ++shard) {
    ShardStatus& described = status.shards.emplace_back(ShardStatus{totals.shards[shard].quads});
    for (const auto& replica : snapshot.replicas->Of(shard)) {
      held[replica->worker] += described.triples;
      if (const Member* member = cluster.member(replica->worker))
        described.copies.push_back(DescribeReplica(snapshot, shard, *replica, *member));
    }
  }
  for (const Member* member : cluster.members()) {
    status.workers.push_back({member->address, member->up(), held[member->number], member->leaving,
                              std::string(member->trouble().message()),
                              member->id().empty() ? member->answered_id() : member->id(),
                              member->write_problem()});
  }
  return status;
}

}  // namespace diplo
