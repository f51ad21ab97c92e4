// diplo serve
#include <fmt/core.h>
#include <sys/resource.h>

#include "common/rdf/text_position.h"
#include "common/storage/status_macros.h"
#include "master/http/server.h"
#include "tools/commands.h"
#include "tools/settings.h"
#include "tools/stop_signals.h"

namespace diplo {
namespace {

// Connections and the store's files share one limit, which is often as low as 1,024.
void RaiseFileLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::Status Serve(const Arguments& arguments) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  ASSIGN_OR_RETURN(Address address, ParseAddress("listen", arguments.Get("listen", "127.0.0.1:7878")));
  HoldStopSignals();
  RaiseFileLimit();
  // The port comes first, so that a taken one leaves no new folder behind.
  ASSIGN_OR_RETURN(std::unique_ptr<Socket> listener, Socket::Listen(address.host, address.port));
  address.port = listener->port();
  ASSIGN_OR_RETURN(const std::unique_ptr<Database> database, OpenDatabase(arguments, /*create=*/true));
  const std::unique_ptr<HttpServer> server =
      HttpServer::Start(*database, arguments.Get("db"), std::move(listener));
  Say(fmt::format("Listening on http://{}/sparql", address.text()));
  if (const absl::Status health = database->Health(); !health.ok()) {
    Say(fmt::format("Queries will fail for now: {}", MessageOf(health)));
  }
  WaitForStopSignal();
  return absl::OkStatus();
}

}  // namespace

Command ServeCommand() {
  return {.name = "serve",
          .summary = "Run the master, with its SPARQL endpoint.",
          .usage = "--db DIR [OPTION...]",
          .flags = {kDbFlag,
                    {"listen", "HOST:PORT", "default: 127.0.0.1:7878; port 0 takes a free one"},
                    kWorkersFlag,
                    kConfigFlag,
                    kMemoryFlag},
          .run = Serve};
}

}  // namespace diplo
