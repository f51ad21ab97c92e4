// diplo worker
#include <fmt/core.h>

#include "common/storage/machine.h"
#include "common/storage/page_cache.h"
#include "common/storage/status_macros.h"
#include "tools/commands.h"
#include "tools/settings.h"
#include "tools/stop_signals.h"
#include "worker/local_worker.h"
#include "worker/worker_server.h"

namespace diplo {
namespace {

absl::Status HostShards(const Arguments& arguments) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  ASSIGN_OR_RETURN(Address address, ParseAddress("listen", arguments.Get("listen", "127.0.0.1:7900")));
  ASSIGN_OR_RETURN(const size_t memory, MemoryOf(arguments));
  HoldStopSignals();
  PageCache cache((memory != 0 ? memory : DefaultMemory()) / 2);
  ASSIGN_OR_RETURN(const std::unique_ptr<Worker> worker, OpenLocalWorker(arguments.Get("db"), cache));
  ASSIGN_OR_RETURN(const auto server, WorkerServer::Start(*worker, address.text(), memory));
  address.port = server->port();
  Say(fmt::format("Worker listening on {}", address.text()));
  WaitForStopSignal();
  return absl::OkStatus();
}

}  // namespace

Command WorkerCommand() {
  return {.name = "worker",
          .summary = "Hold shards for a master that was started with --workers.",
          .usage = "--db DIR [OPTION...]",
          .flags = {{"db", "DIR", "the folder of this worker"},
                    {"listen", "HOST:PORT", "default: 127.0.0.1:7900; port 0 takes a free one"},
                    kMemoryFlag},
          .run = HostShards};
}

}  // namespace diplo
