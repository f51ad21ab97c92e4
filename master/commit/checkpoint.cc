#include "master/commit/checkpoint.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "master/catalog/catalog_records.h"
#include "master/catalog/history.h"
#include "master/catalog/index_records.h"
#include "master/catalog/replica_map.h"
#include "master/catalog/template_tracker.h"
#include "master/commit/advance.h"
#include "master/commit/log_records.h"
#include "master/search/searchable.h"

namespace diplo {
namespace {

absl::Status OpenKeyIndex(const KvStore& store, PageCache& cache, Snapshot& snapshot) {
  ASSIGN_OR_RETURN(snapshot.keys, KeyIndex::Open(store, cache, snapshot.generation));
  snapshot.words = std::make_shared<Searchable>(store, snapshot.keys);
  snapshot.recent = std::make_shared<RecentTerms>();
  ASSIGN_OR_RETURN(const std::optional<IndexRecord> record, FindIndex(store, snapshot.generation));
  if (record) {
    ASSIGN_OR_RETURN(snapshot.keys, OpenIndex(*record, *snapshot.keys));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Snapshot> Recover(const KvStore& store, PageCache& cache, const State& state,
                                 const LayoutDesign& planned) {
  BuiltLayout built{planned, {planned.shards, planned.block_shift}};
  StoredCatalog stored;
  if (state.generation != 0) {
    ASSIGN_OR_RETURN(stored, ReadCatalog(store, state.generation));
    ASSIGN_OR_RETURN(built, ReadLayout(store, state.generation));
    if (stored.totals.shards.size() != built.layout.shards) return store.Damaged("its catalog lacks a shard");
  }
  Snapshot snapshot{.version = std::max(state.version, stored.version),
                    .generation = state.generation,
                    .epoch = state.epoch,
                    .layout = built.layout,
                    .graphs = std::move(stored.graphs)};
  snapshot.built = std::make_shared<BuiltLayout>(std::move(built));
  snapshot.replicas = std::make_shared<ReplicaMap>(
      ReplicaPlan{planned.replicas.value_or(1), std::vector<std::vector<uint32_t>>(snapshot.layout.shards)});
  RETURN_IF_ERROR(OpenKeyIndex(store, cache, snapshot));
  if (snapshot.CountTerms() < stored.terms) return store.Damaged("it lacks terms that its catalog counts");
  if (!NamesOnlyClasses(stored.statistics, snapshot.keys->classes().size()))
    return store.Damaged("its catalog names a class that the key index lacks");
  stored.totals.shards.resize(snapshot.layout.shards);
  AdvanceToBases(snapshot, std::move(stored.totals), std::move(stored.statistics));
  snapshot.unfolded = 0;

  RETURN_IF_ERROR(RedoLog(store, stored.version, snapshot));
  // The places of the shards are those of the last version, and not of the checkpoint.
  if (state.generation != 0) {
    ASSIGN_OR_RETURN(const ReplicaPlan replicas,
                     ReadReplicas(store, state.generation, snapshot.layout.shards, state.workers.size()));
    snapshot.replicas->Set(replicas);
  }
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard)
    snapshot.history->recovered(shard) = snapshot.totals.shards[shard].stamp;
  RETURN_IF_ERROR(ResolveReach(snapshot));
  SeeAllTerms(snapshot);
  snapshot.catalog = snapshot.tracker->Current(/*exact=*/true);
  return snapshot;
}

absl::Status CutLog(KvStore& store, const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(const StoredCatalog stored, ReadCatalog(store, snapshot.generation));
  // On a standby, a merge may have started another history since the checkpoint's version.
  const std::vector<Stamp> stamps = stored.totals.stamps();
  for (uint32_t shard = 0; shard < std::min<size_t>(snapshot.layout.shards, stamps.size()); ++shard) {
    if (snapshot.history->Holds(shard, stamps[shard])) snapshot.history->Forget(shard, stamps[shard]);
  }
  return store.DeleteRange(PageKey(snapshot.generation, kLogTable),
                           PageKey(snapshot.generation, kLogTable, {stored.version + 1}));
}

absl::Status WriteCheckpoint(KvStore& store, const Snapshot& snapshot) {
  // Listing the graphs also makes every version that shares the list read it, before it is overwritten.
  ASSIGN_OR_RETURN(const GraphList graphs, snapshot.graphs.List());
  KvBatch batch;
  RETURN_IF_ERROR(
      store.ForEach(PageKey(snapshot.generation, kOldTermTable), [&](std::string_view key, std::string_view) {
        batch.Delete(std::string(key));
        return absl::OkStatus();
      }));
  RETURN_IF_ERROR(
      PutCatalog(snapshot.generation,
                 {snapshot.version, snapshot.catalog->statistics(), snapshot.totals, snapshot.CountTerms()},
                 graphs, batch));
  RETURN_IF_ERROR(PutLayout(snapshot.generation, *snapshot.built, batch));
  PutFormat(batch);
  RETURN_IF_ERROR(store.Write(batch));
  snapshot.history->Pin(snapshot.state_pin);
  return CutLog(store, snapshot);
}

}  // namespace diplo
