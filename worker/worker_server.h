// Serves a worker over gRPC.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/shard/trust.h"
#include "common/shard/worker.h"

namespace diplo {

class DiskWatch;
class MetricsPage;

// Serves on threads of its own until it is destroyed, which cancels the calls in progress.
class WorkerServer {
 public:
  // `address` is HOST:PORT; port 0 takes a free one. `worker` must outlive the server. A subquery may use
  // half of `memory`, for which 0 is a quarter of the machine's. `disk` may be null; while it says that the
  // disk hangs, masters take the worker for down.
  static absl::StatusOr<std::unique_ptr<WorkerServer>> Start(Worker& worker, const std::string& address,
                                                             size_t memory = 0, const Trust& trust = {},
                                                             const DiskWatch* disk = nullptr);

  virtual ~WorkerServer() = default;

  virtual int port() const = 0;
  virtual void Describe(MetricsPage& page) const = 0;
};

}  // namespace diplo
