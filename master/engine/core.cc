#include "master/engine/core.h"

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/engine/master_folder.h"
#include "master/execute/read_quads.h"
#include "master/execute/scan_keys.h"
#include "master/failover/standbys.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

bool IsElected(const DatabaseOptions& options) {
  return !options.config.cluster.etcd.empty() && !options.url.empty();
}

}  // namespace

EngineCore::EngineCore(DatabaseOptions its_options)
    : options(std::move(its_options)),
      memory(options.memory != 0 ? options.memory : DefaultMemory(),
             options.workers.empty() && !IsElected(options)),
      cache(memory.cache, memory.total),
      query_memory(memory.work) {}

absl::Status EngineCore::Start() {
  ASSIGN_OR_RETURN(lock, FolderLock::Acquire(options.folder, "database", options.create));
  ASSIGN_OR_RETURN(
      store, OpenMasterStore(options.folder, options.salvage ? LogPolicy::kSalvage : LogPolicy::kDemand));
  ASSIGN_OR_RETURN(State state, ReadState(*store));
  ASSIGN_OR_RETURN(state.workers, ArrangeWorkers(options, state));
  if (state.generation == 0) state.worker_ids.clear();
  cluster.emplace(options.config.cluster, store->staging());
  const bool elected = IsElected(options);
  if (state.workers.empty() && elected && state.generation != 0) {
    return absl::FailedPreconditionError(
        "an embedded database cannot have several masters; restore a backup of it into a cluster");
  }
  if (state.workers.empty() && !elected) {
    ASSIGN_OR_RETURN(std::unique_ptr<Worker> worker,
                     options.open_embedded_worker(options.folder + "/worker", cache));
    cluster->Embed(state.database, std::move(worker));
  }
  if (state.generation == 0) RETURN_IF_ERROR(SyncFolder(options.folder));
  if (elected && !state.workers.empty())
    RETURN_IF_ERROR(ChooseLayout(options.config.layout, state.workers.size(), nullptr).status());

  sweeper.emplace(*store, *cluster);
  const auto read = [this](const Snapshot& snapshot, const GraphScope& scope,
                           const Cancellation* cancellation, std::span<QuadSink* const> sinks) {
    return ReadQuads(snapshot, scope, *cluster, {memory.work, cancellation}, sinks);
  };
  const auto scan = [this](const Snapshot& snapshot, const GraphScope& scope,
                           const Cancellation* cancellation,
                           absl::FunctionRef<absl::Status(const Batch&)> visit) {
    return ScanKeys(snapshot, scope, *cluster, {memory.work, cancellation}, visit);
  };
  RoleOptions role_options{{*store, cache, *cluster, *sweeper, options.config.layout},
                           {options.config.maintenance, memory.work, read, scan,
                            [this] { return IsSearchOn(*store, options.config.search); }},
                           std::move(state),
                           options.take_over,
                           options.url,
                           options.peer_host,
                           options.peer_listen};
  ASSIGN_OR_RETURN(role,
                   elected ? Role::Elected(std::move(role_options)) : Role::Sole(std::move(role_options)));
  searches.emplace(*store, *cluster, *role, options.config.search, memory.work);
  if (!cluster->is_embedded()) monitor.emplace(*cluster, [this] { return role->Latest(); });
  store_watch.emplace(*store);
  return absl::OkStatus();
}

// Whatever goes wrong once this master has ceased to lead, such as a worker's refusal, is due to that.
absl::Status EngineCore::Leading(absl::FunctionRef<absl::Status(Leadership&)> work) {
  const std::shared_ptr<Leadership> leadership = role->Leading();
  if (leadership == nullptr) return DeposedError();
  if (!IsElected(options)) RETURN_IF_ERROR(role->trouble());
  absl::Status status = work(*leadership);
  if (status.ok() || !IsElected(options)) return status;
  return role->Leading() == leadership && role->trouble().ok() ? status : DeposedError();
}

absl::Status EngineCore::Maintaining(absl::FunctionRef<absl::Status(Maintainer&)> work) {
  return Leading([&](Leadership& leadership) { return work(*leadership.maintainer); });
}

}  // namespace diplo
