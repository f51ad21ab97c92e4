// diplo serve
#include <fmt/core.h>
#include <unistd.h>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "master/http/routes/routes.h"
#include "tools/commands/commands.h"
#include "tools/support/listening.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

// Other machines cannot reach an address that stands for all of this one's.
std::string ReachableHost(const std::string& host) {
  char name[256] = {};
  return (host == "0.0.0.0" || host == "[::]") && gethostname(name, sizeof(name) - 1) == 0 ? name : host;
}

absl::Status ReadMasterFlags(const Arguments& arguments, const Address& listening, std::string_view scheme,
                             DatabaseOptions& options) {
  ClusterConfig& cluster = options.config.cluster;
  if (arguments.Has("etcd")) cluster.etcd = ListOf(arguments, "etcd");
  ASSIGN_OR_RETURN(cluster.etcd_password, ReadEtcdPassword(arguments));
  const Address own{ReachableHost(listening.host), listening.port};
  ASSIGN_OR_RETURN(const Address advertised,
                   ParseAddress("advertise", arguments.Get("advertise", own.text())));
  ASSIGN_OR_RETURN(const Address peer,
                   ParseAddress("peer-listen", arguments.Get("peer-listen", listening.host + ":0")));
  if (!cluster.etcd.empty()) RETURN_IF_ERROR(CheckGuarded(peer, cluster.trust));
  options.url = fmt::format("{}://{}", scheme, advertised.text());
  options.peer_host =
      peer.host == listening.host || ReachableHost(peer.host) != peer.host ? advertised.host : peer.host;
  options.peer_listen = peer.text();
  options.take_over = arguments.Has("take-over");
  return absl::OkStatus();
}

void WarnOfExposure(const Access& access, bool with_tls) {
  constexpr size_t kShortestGoodToken = 16;
  if (access.on_loopback) return;
  if (access.read_token.empty()) Log(LogLevel::kInfo, "Anybody who reaches this address may read all data.");
  if (access.token.empty() && !access.read_only)
    Log(LogLevel::kWarning,
        "Writes are refused, since there is no token; give one in DIPLO_TOKEN or --token-file.");
  if (!access.token.empty() && access.token.size() < kShortestGoodToken)
    Log(LogLevel::kWarning,
        "The token is short enough to be guessed; 'openssl rand -hex 24' makes a good one.");
  if (!with_tls && !(access.token.empty() && access.read_token.empty()))
    Log(LogLevel::kWarning, "Tokens travel in the clear, unless a proxy adds TLS; see --tls-cert.");
}

absl::Status Serve(const Arguments& arguments) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  ASSIGN_OR_RETURN(Address address, ParseAddress("listen", arguments.Get("listen", "127.0.0.1:7878")));
  ASSIGN_OR_RETURN(const Access access, ReadAccess(arguments, address));
  ASSIGN_OR_RETURN(std::unique_ptr<TlsIdentity> tls, ReadTlsIdentity(arguments));
  ASSIGN_OR_RETURN(const std::string authority, ReadAuthorityFile(arguments));
  ASSIGN_OR_RETURN(DatabaseOptions options, ReadDatabaseOptions(arguments, /*create=*/true));
  ASSIGN_OR_RETURN(const LogLevel level, ReadLogLevel(arguments, options.config.log.level));
  HoldStopSignals();
  RaiseFileLimit();
  const LogWriter log(level);
  // The port comes first, so that a taken one leaves no new folder behind.
  ASSIGN_OR_RETURN(std::unique_ptr<Socket> listener, Socket::Listen(address.host, address.port));
  address.port = listener->port();
  const bool with_tls = tls != nullptr;
  const std::string_view scheme = with_tls ? "https" : "http";
  RETURN_IF_ERROR(ReadMasterFlags(arguments, address, scheme, options));
  const size_t memory = options.memory;
  const bool is_sole = options.config.cluster.etcd.empty();
  ASSIGN_OR_RETURN(const std::unique_ptr<Engine> engine, Engine::Open(std::move(options)));
  const HttpServer::Handler endpoint =
      OpenEndpoint(*engine, {.folder = arguments.Get("db"),
                             .access = access,
                             .scheme = std::string(scheme),
                             .authority_file = authority.empty() ? arguments.Get("tls-cert") : authority});
  const std::unique_ptr<HttpServer> server =
      HttpServer::Start(std::move(listener), std::move(tls), engine->database().config().http, endpoint);
  Say(fmt::format("Listening on {0}://{1}/sparql\nThe console is at {0}://{1}/", scheme, address.text()));
  LogResources(memory);
  WarnOfExposure(access, with_tls);
  if (const absl::Status health = is_sole ? engine->admin().Health() : absl::OkStatus(); !health.ok()) {
    Log(LogLevel::kWarning, fmt::format("Queries will fail for now: {}", MessageOf(health)));
  }
  WaitForStopSignal();
  return absl::OkStatus();
}

}  // namespace

Command ServeCommand() {
  return {.name = "serve",
          .summary = "Run the master, with its SPARQL endpoint.",
          .usage = "--db DIR [OPTION...]",
          .examples = {"diplo serve --db my-db",
                       "diplo serve --db my-db --listen 0.0.0.0:7878 --token-file token --tls-cert cert.pem "
                       "--tls-key key.pem"},
          .flags = {kDbFlag,
                    {"listen", "HOST:PORT", "default: 127.0.0.1:7878; port 0 takes a free one"},
                    kWorkersFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"token-file", "FILE",
                     "holds the token that writes and admin routes need (default: DIPLO_TOKEN)"},
                    kReadTokenFlag,
                    {"read-only", nullptr, "refuse every write"},
                    kCertificateFlag,
                    kKeyFlag,
                    {"tls-ca", "FILE", "vouches for the certificates of other masters (default: --tls-cert)"},
                    kSecretFlag,
                    kLogLevelFlag,
                    {"etcd", "URL,...", "be one of several masters, of which this etcd elects the leader"},
                    kEtcdPasswordFlag,
                    {"advertise", "HOST:PORT", "where other masters reach --listen (default: the same)"},
                    {"peer-listen", "HOST:PORT",
                     "where standbys fetch the log (default: a free port beside --listen)"},
                    {"take-over", nullptr, "lead although this master may lack acknowledged writes"}},
          .run = Serve};
}

}  // namespace diplo
