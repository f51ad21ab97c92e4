// diplo serve
#include <fmt/core.h>
#include <sys/resource.h>

#include <unistd.h>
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

// Other machines cannot reach an address that stands for all of this one's.
std::string ReachableHost(const std::string& host) {
  char name[256] = {};
  return (host == "0.0.0.0" || host == "[::]") && gethostname(name, sizeof(name) - 1) == 0 ? name : host;
}

absl::Status ReadMasterFlags(const Arguments& arguments, const Address& listening, DatabaseOptions& options) {
  if (arguments.Has("etcd")) options.config.cluster.etcd = ListOf(arguments, "etcd");
  const Address own{ReachableHost(listening.host), listening.port};
  ASSIGN_OR_RETURN(const Address advertised,
                   ParseAddress("advertise", arguments.Get("advertise", own.text())));
  ASSIGN_OR_RETURN(const Address peer,
                   ParseAddress("peer-listen", arguments.Get("peer-listen", listening.host + ":0")));
  options.url = "http://" + advertised.text();
  options.peer_host =
      peer.host == listening.host || ReachableHost(peer.host) != peer.host ? advertised.host : peer.host;
  options.peer_listen = peer.text();
  options.take_over = arguments.Has("take-over");
  options.log = Say;
  return absl::OkStatus();
}

absl::Status Serve(const Arguments& arguments) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  ASSIGN_OR_RETURN(Address address, ParseAddress("listen", arguments.Get("listen", "127.0.0.1:7878")));
  HoldStopSignals();
  RaiseFileLimit();
  // The port comes first, so that a taken one leaves no new folder behind.
  ASSIGN_OR_RETURN(std::unique_ptr<Socket> listener, Socket::Listen(address.host, address.port));
  address.port = listener->port();
  ASSIGN_OR_RETURN(DatabaseOptions options, ReadDatabaseOptions(arguments, /*create=*/true));
  RETURN_IF_ERROR(ReadMasterFlags(arguments, address, options));
  const bool is_sole = options.config.cluster.etcd.empty();
  ASSIGN_OR_RETURN(const std::unique_ptr<Database> database, Database::Open(std::move(options)));
  const std::unique_ptr<HttpServer> server =
      HttpServer::Start(*database, arguments.Get("db"), std::move(listener));
  Say(fmt::format("Listening on http://{}/sparql", address.text()));
  Say(fmt::format("The console is at http://{}/", address.text()));
  if (const absl::Status health = is_sole ? database->Health() : absl::OkStatus(); !health.ok()) {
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
                    kMemoryFlag,
                    {"etcd", "URL,...", "be one of several masters, of which this etcd elects the leader"},
                    {"advertise", "HOST:PORT", "where other masters reach --listen (default: the same)"},
                    {"peer-listen", "HOST:PORT",
                     "where standbys fetch the log (default: a free port beside --listen)"},
                    {"take-over", nullptr, "lead although this master may lack acknowledged writes"}},
          .run = Serve};
}

}  // namespace diplo
