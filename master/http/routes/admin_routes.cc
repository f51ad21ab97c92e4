#include "master/http/routes/admin_routes.h"

#include <fmt/core.h>
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_position.h"
#include "common/net/address.h"
#include "master/backup/backup.h"
#include "master/config/config_file.h"
#include "master/http/routes/forward.h"
#include "master/http/transport/http_error.h"
#include "master/service/apply_config.h"
#include "master/service/reports.h"
#include "master/service/services.h"

namespace diplo {
namespace {

constexpr size_t kMaxConfigBytes = size_t{1} << 20;

absl::Status SendOk(Exchange& exchange) {
  exchange.response.SetType("text/plain");
  return exchange.response.Write("ok\n");
}

absl::Status DoAndConfirm(Exchange& exchange, absl::Status (Admin::*work)(const Cancellation*)) {
  RETURN_IF_ERROR((exchange.engine.admin().*work)(&exchange.cancellation));
  return SendOk(exchange);
}

absl::Status Layout(Exchange& exchange) {
  if (exchange.request.method == "POST") {
    ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> body, exchange.OpenBody());
    ByteBuffer text;
    ASSIGN_OR_RETURN(const bool too_long, FillBuffer(*body, kMaxConfigBytes, text));
    if (too_long) return absl::InvalidArgumentError("the config is longer than 1 MB");
    ASSIGN_OR_RETURN(const Config config, ParseConfig(text.view(), "the config"));
    RETURN_IF_ERROR(
        AsConflict(ApplyConfig(exchange.engine, exchange.services.documents, config, exchange.cancellation)));
  }
  ASSIGN_OR_RETURN(const std::string report, LayoutReport(exchange.engine.admin()));
  return exchange.SendJson(report);
}

absl::Status Workers(Exchange& exchange) {
  if (exchange.request.method == "POST") {
    const bool adds = exchange.parameters.Has("add");
    if (adds == exchange.parameters.Has("remove"))
      return absl::InvalidArgumentError("give either ?add=HOST:PORT or ?remove=HOST:PORT");
    ASSIGN_OR_RETURN(const std::string_view address, exchange.parameters.One(adds ? "add" : "remove"));
    if (!ReadAddress(address))
      return absl::InvalidArgumentError(
          fmt::format("a worker is named by HOST:PORT, not '{}'", Excerpt(address)));
    const auto change = adds ? &ClusterControl::AddWorker : &ClusterControl::RemoveWorker;
    RETURN_IF_ERROR(
        AsConflict((exchange.engine.cluster().*change)(std::string(address), &exchange.cancellation)));
  }
  return exchange.SendJson(StatusReport(exchange.engine));
}

absl::Status Restore(Exchange& exchange) {
  RETURN_IF_ERROR(CheckRestorable(exchange.database));
  ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> backup, exchange.SpoolBody());
  ASSIGN_OR_RETURN(const LoadSummary summary,
                   RestoreBackup(exchange.services.documents, *backup, "the upload", exchange.cancellation));
  return exchange.SendJson(LoadReport(summary));
}

}  // namespace

absl::Status ServeStatus(Exchange& exchange) { return exchange.SendJson(StatusReport(exchange.engine)); }

absl::Status ServeHealth(Exchange& exchange) {
  const absl::Status health = exchange.engine.admin().Health();
  return health.ok() ? SendOk(exchange) : absl::UnavailableError(health.message());
}

// For these two routes a GET goes to the leader too, since only the leader knows how far a change has come.
absl::Status ServeLayout(Exchange& exchange) { return ServeOnLeader(exchange, Layout); }

absl::Status ServeWorkers(Exchange& exchange) { return ServeOnLeader(exchange, Workers); }

absl::Status ServeCompact(Exchange& exchange) {
  return ServeOnLeader(exchange, [](Exchange& own) { return DoAndConfirm(own, &Admin::Compact); });
}

absl::Status ServeVerify(Exchange& exchange) { return DoAndConfirm(exchange, &Admin::Verify); }

absl::Status ServeBackup(Exchange& exchange) {
  exchange.response.SetType("application/octet-stream");
  return WriteBackup(exchange.database, exchange.response, &exchange.cancellation);
}

absl::Status ServeRestore(Exchange& exchange) { return ServeOnLeader(exchange, Restore); }

}  // namespace diplo
