#include "master/engine/repair.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/storage/folder_lock.h"
#include "common/storage/page_cache.h"
#include "master/catalog/history.h"
#include "master/cluster/cluster.h"
#include "master/commit/checkpoint.h"
#include "master/commit/log_records.h"
#include "master/engine/master_folder.h"
#include "master/failover/log_follower.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

// A fold or a load since that version has overwritten what the master would need.
absl::Status CheckShardsRemain(const Snapshot& snapshot, const Cluster& cluster) {
  for (uint32_t shard = 0; snapshot.generation != 0 && shard < snapshot.layout.shards; ++shard) {
    const auto fits = [&](const Inventory::Holding& held) {
      return held.shard == shard && snapshot.history->Holds(shard, held.stored);
    };
    const std::vector<Member*> members = cluster.members();
    if (std::none_of(members.begin(), members.end(), [&](const Member* member) {
          return std::ranges::any_of(member->inventory(snapshot.generation).shards, fits);
        })) {
      return absl::DataLossError(
          fmt::format("the master can go back only to version {}, and no worker has shard {} as it was then; "
                      "put the right files back, or restore a backup",
                      snapshot.version, shard));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Loss> AssessLoss(const DatabaseOptions& options) {
  ASSIGN_OR_RETURN(const auto lock, FolderLock::Acquire(options.folder, "database", /*create=*/false));
  ASSIGN_OR_RETURN(const std::unique_ptr<KvStore> store,
                   OpenMasterStore(options.folder, LogPolicy::kPreview));
  ASSIGN_OR_RETURN(const std::optional<std::string> master_id, store->Find(MasterIdKey()));
  if (master_id && !options.take_over) {
    return absl::FailedPreconditionError(fmt::format(
        "{} belongs to one of several masters; empty it and let it follow one of the others, or if it is the "
        "last, add --take-over",
        options.folder));
  }
  ASSIGN_OR_RETURN(const std::optional<std::string> stored, store->Find(RecordKey("state")));
  if (!stored) {
    return absl::DataLossError(
        fmt::format("nothing is left of the master in {}; restore a backup", options.folder));
  }
  ASSIGN_OR_RETURN(State state, ReadState(*store));
  ASSIGN_OR_RETURN(state.workers, ArrangeWorkers(options, state));
  PageCache cache((options.memory != 0 ? options.memory : DefaultMemory()) / 2);
  Cluster cluster(options.config.cluster, store->staging());
  if (state.workers.empty()) {
    ASSIGN_OR_RETURN(auto worker, options.open_embedded_worker(options.folder + "/worker", cache));
    cluster.Embed(state.database, std::move(worker));
  } else {
    cluster.Connect(state.database, state.workers, {});
  }
  ASSIGN_OR_RETURN(const LayoutDesign planned, ChooseLayout(options.config.layout, cluster.size(), nullptr));
  ASSIGN_OR_RETURN(const Snapshot snapshot, Recover(*store, cache, state, planned));
  ASSIGN_OR_RETURN(const Lineage lineage, Lineage::Read(*store));
  const uint64_t lacking = cluster.witnesses().Ask(lineage, state.epoch, /*everyone=*/true).lacking;
  cluster.SurveyAll(snapshot);
  uint64_t unheard = 0;
  absl::Status absence;
  for (const Member* member : cluster.members()) {
    if (member->up()) continue;
    if (!IsUnreachable(member->trouble())) return member->trouble();
    absence = member->trouble();
    ++unheard;
  }
  if (const absl::Status status = CheckShardsRemain(snapshot, cluster); !status.ok())
    return absence.ok() ? status : absence;
  return Loss{store->log_damage(), lacking, snapshot.version, snapshot.totals.quads(), unheard};
}

absl::StatusOr<std::unique_ptr<Engine>> AcceptLoss(DatabaseOptions options) {
  options.salvage = options.take_over = true;
  return Engine::Open(std::move(options));
}

}  // namespace diplo
