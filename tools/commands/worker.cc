// diplo worker
#include <fmt/core.h>

#include "absl/strings/numbers.h"
#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/observe/metrics.h"
#include "common/storage/page_cache.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/server.h"
#include "tools/commands/commands.h"
#include "tools/support/listening.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"
#include "worker/disk_watch.h"
#include "worker/local_worker.h"
#include "worker/worker_server.h"

namespace diplo {
namespace {

// The port of --metrics-listen.
struct MetricsPort {
  absl::Status Open(const Arguments& arguments) {
    ASSIGN_OR_RETURN(address, ParseAddress("metrics-listen", arguments.Get("metrics-listen")));
    ASSIGN_OR_RETURN(access, ReadAccess(arguments, address));
    ASSIGN_OR_RETURN(tls, ReadTlsIdentity(arguments));
    ASSIGN_OR_RETURN(listener, Socket::Listen(address.host, address.port));
    address.port = listener->port();
    return absl::OkStatus();
  }

  absl::Status Answer(const Arrival& arrival, const WorkerServer& server, const PageCache& cache,
                      const DiskWatch& disk) const {
    const Request& request = arrival.reader.request();
    if (request.path != "/metrics" && request.path != "/health")
      return absl::NotFoundError("this is a worker, which has only /metrics and /health");
    if (request.method != "GET" && request.method != "HEAD") {
      arrival.response.AddHeader("Allow", "GET, HEAD");
      return HttpError(405, "a worker takes only GET and HEAD");
    }
    arrival.response.SetType(MetricsPage::kMediaType);
    if (request.path == "/health") {
      const absl::Status health = disk.Check();
      return health.ok() ? arrival.response.Write("ok\n") : absl::UnavailableError(health.message());
    }
    RETURN_IF_ERROR(access.Check(Right::kRead, config, request, arrival.response));
    MetricsPage page;
    server.Describe(page);
    page.Gauge("diplo_cache_bytes", "Memory that cached pages hold.", cache.bytes());
    return arrival.response.Write(page.Text());
  }

  const HttpConfig config{.max_connections = 64, .max_request_bytes = size_t{1} << 20};
  Address address;
  Access access;
  std::unique_ptr<TlsIdentity> tls;
  std::unique_ptr<Socket> listener;
};

absl::StatusOr<std::chrono::seconds> ReadDiskTimeout(const Arguments& arguments) {
  uint32_t seconds = 0;
  if (absl::SimpleAtoi(arguments.Get("disk-timeout", "20"), &seconds) && seconds > 0)
    return std::chrono::seconds(seconds);
  return UsageError("--disk-timeout needs a whole number of seconds, at least 1");
}

absl::Status HostShards(const Arguments& arguments) {
  if (!arguments.Has("db")) return UsageError("--db DIR is missing");
  ASSIGN_OR_RETURN(Address address, ParseAddress("listen", arguments.Get("listen", "127.0.0.1:7900")));
  ASSIGN_OR_RETURN(const size_t memory, MemoryOf(arguments));
  ASSIGN_OR_RETURN(const std::chrono::seconds disk_timeout, ReadDiskTimeout(arguments));
  ASSIGN_OR_RETURN(const LogLevel level, ReadLogLevel(arguments, LogLevel::kInfo));
  ASSIGN_OR_RETURN(const Trust trust, ReadTrust(arguments));
  RETURN_IF_ERROR(CheckGuarded(address, trust));
  MetricsPort metrics;
  if (arguments.Has("metrics-listen")) RETURN_IF_ERROR(metrics.Open(arguments));
  HoldStopSignals();
  RaiseFileLimit();
  const LogWriter log(level);
  const size_t total = memory != 0 ? memory : DefaultMemory();
  PageCache cache(total / 2, total);
  ASSIGN_OR_RETURN(const std::unique_ptr<Worker> worker, OpenLocalWorker(arguments.Get("db"), cache, trust));
  const DiskWatch disk(arguments.Get("db"), disk_timeout);
  ASSIGN_OR_RETURN(const auto server, WorkerServer::Start(*worker, address.text(), memory, trust, &disk));
  address.port = server->port();
  std::string news = fmt::format("Worker listening on {}", address.text());
  std::unique_ptr<HttpServer> http;
  if (metrics.listener != nullptr) {
    news += fmt::format("\nIts metrics are at {}://{}/metrics", metrics.tls ? "https" : "http",
                        metrics.address.text());
    http = HttpServer::Start(
        std::move(metrics.listener), std::move(metrics.tls), metrics.config,
        [&](const Arrival& arrival) { return metrics.Answer(arrival, *server, cache, disk); });
  }
  Say(news);
  LogResources(memory);
  WaitForStopSignal();
  return absl::OkStatus();
}

}  // namespace

Command WorkerCommand() {
  return {
      .name = "worker",
      .summary = "Hold shards for a master that was started with --workers.",
      .usage = "--db DIR [OPTION...]",
      .examples = {"diplo worker --db worker-1 --listen 127.0.0.1:7901",
                   "diplo worker --db worker-1 --listen 0.0.0.0:7900 --token-file token"},
      .flags = {{"db", "DIR", "the folder of this worker"},
                {"listen", "HOST:PORT", "default: 127.0.0.1:7900; port 0 takes a free one"},
                kMemoryFlag,
                {"disk-timeout", "SECONDS", "count as down once the disk is silent so long (default: 20)"},
                {"token-file", "FILE", "holds the masters' token (default: DIPLO_TOKEN)"},
                kSecretFlag,
                {"metrics-listen", "HOST:PORT", "serve /metrics and /health there"},
                kReadTokenFlag,
                kCertificateFlag,
                kKeyFlag,
                kLogLevelFlag},
      .run = HostShards};
}

}  // namespace diplo
