// The parts of an open database, which the faces of the engine share. For master/engine alone.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "common/exec/memory_pool.h"
#include "common/storage/folder_lock.h"
#include "common/storage/page_cache.h"
#include "master/cluster/monitor.h"
#include "master/engine/engine.h"
#include "master/engine/role/role.h"
#include "master/engine/search_keeper.h"
#include "master/engine/store_watch.h"

namespace diplo {

// How the memory setting is shared out. An embedded worker shares the cache of the key index.
struct MemoryShares {
  static constexpr size_t kFixed = size_t{64} << 20;  // The program, and the buffers of its stores.

  MemoryShares(size_t all, bool embedded)
      : total(all), cache((all - std::min(all / 4, kFixed)) / 12 * (embedded ? 7 : 6)), work(all / 3) {}
  size_t total;
  size_t cache;
  size_t work;  // For a query or a load.
};

struct EngineCore {
  explicit EngineCore(DatabaseOptions its_options);

  absl::Status Start();

  // Both fail unless this master leads.
  absl::Status Leading(absl::FunctionRef<absl::Status(Leadership&)> work);
  absl::Status Maintaining(absl::FunctionRef<absl::Status(Maintainer&)> work);

  // Each uses only those before it.
  const DatabaseOptions options;
  const MemoryShares memory;
  std::unique_ptr<FolderLock> lock;
  std::unique_ptr<KvStore> store;
  PageCache cache;
  MemoryPool query_memory;
  std::optional<Cluster> cluster;
  std::optional<Sweeper> sweeper;
  std::unique_ptr<Role> role;
  std::optional<SearchKeeper> searches;
  std::optional<Monitor> monitor;
  std::optional<StoreWatch> store_watch;
};

// `core` must outlive each.
std::unique_ptr<Database> MakeDatabase(EngineCore& core);
std::unique_ptr<Admin> MakeAdmin(EngineCore& core);
std::unique_ptr<ClusterControl> MakeClusterControl(EngineCore& core);

}  // namespace diplo
