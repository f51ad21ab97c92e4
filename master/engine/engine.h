// An open database. Callers take the face of it that they need.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "master/engine/admin.h"
#include "master/engine/cluster_control.h"
#include "master/engine/database.h"

namespace diplo {

class PageCache;
class Worker;
struct EngineCore;

// Opens the worker of an embedded database in `folder`. The master cannot do so itself, because it does not
// link the worker's code: pass OpenEmbeddedWorker from worker/local_worker.h.
using WorkerOpener =
    std::function<absl::StatusOr<std::unique_ptr<Worker>>(const std::string& folder, PageCache& cache)>;

struct DatabaseOptions {
  std::string folder;
  bool create = false;  // Whether a missing or empty folder becomes a new database.
  size_t memory = 0;    // Bytes for caches, queries and loads together. 0: a quarter of the machine's.
  Config config;
  std::vector<std::string> workers;  // HOST:PORT of each worker process. Empty: embedded.
  WorkerOpener open_embedded_worker;

  // With etcd in the config, a master that has a `url` is one of several. Standbys reach it at `peer_host`,
  // on the port of `peer_listen`.
  std::string url;
  std::string peer_host;
  std::string peer_listen;
  bool take_over = false;  // Whether it leads although it may lack acknowledged writes.
  bool salvage = false;    // Whether it keeps what it can of a damaged write-ahead log.
};

class Engine {
 public:
  // Succeeds even while workers are down.
  static absl::StatusOr<std::unique_ptr<Engine>> Open(DatabaseOptions options);

  explicit Engine(std::unique_ptr<EngineCore> core);
  ~Engine();

  Database& database() const { return *database_; }
  Admin& admin() const { return *admin_; }
  ClusterControl& cluster() const { return *cluster_; }

 private:
  const std::unique_ptr<EngineCore> core_;
  const std::unique_ptr<Database> database_;
  const std::unique_ptr<Admin> admin_;
  const std::unique_ptr<ClusterControl> cluster_;
};

}  // namespace diplo
