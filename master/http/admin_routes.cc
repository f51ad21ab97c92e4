#include "master/http/admin_routes.h"

#include "common/rdf/text_position.h"
#include "common/storage/status_macros.h"
#include "master/backup/backup.h"
#include "master/config_file.h"
#include "master/http/http_error.h"
#include "master/http/reports.h"

namespace diplo {
namespace {

constexpr size_t kMaxConfigBytes = size_t{1} << 20;

absl::Status SendOk(Exchange& exchange) {
  exchange.response.SetType("text/plain");
  return exchange.response.Write("ok\n");
}

absl::Status DoAndConfirm(Exchange& exchange, absl::Status (Database::*work)(const Cancellation*)) {
  RETURN_IF_ERROR(exchange.CheckMayWrite());
  RETURN_IF_ERROR((exchange.database.*work)(&exchange.cancellation));
  return SendOk(exchange);
}

}  // namespace

absl::Status ServeStatus(Exchange& exchange) { return exchange.SendJson(StatusReport(exchange.database)); }

absl::Status ServeHealth(Exchange& exchange) {
  const absl::Status health = exchange.database.Health();
  return health.ok() ? SendOk(exchange) : absl::UnavailableError(health.message());
}

absl::Status ServeLayout(Exchange& exchange) {
  if (exchange.request.method == "POST") {
    RETURN_IF_ERROR(exchange.CheckMayWrite());
    ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> body, exchange.OpenBody());
    ByteBuffer text;
    ASSIGN_OR_RETURN(const bool too_long, FillBuffer(*body, kMaxConfigBytes, text));
    if (too_long) return absl::InvalidArgumentError("the config is longer than 1 MB");
    ASSIGN_OR_RETURN(const Config config, ParseConfig(text.view(), "the config"));
    const absl::Status applied = exchange.database.ApplyLayout(config.layout, &exchange.cancellation);
    RETURN_IF_ERROR(absl::IsFailedPrecondition(applied) ? HttpError(409, MessageOf(applied)) : applied);
  }
  ASSIGN_OR_RETURN(const std::string report, LayoutReport(exchange.database));
  return exchange.SendJson(report);
}

absl::Status ServeCompact(Exchange& exchange) { return DoAndConfirm(exchange, &Database::Compact); }
absl::Status ServeVerify(Exchange& exchange) { return DoAndConfirm(exchange, &Database::Verify); }

absl::Status ServeBackup(Exchange& exchange) {
  exchange.response.SetType("application/octet-stream");
  return WriteBackup(exchange.database, exchange.response, &exchange.cancellation);
}

absl::Status ServeRestore(Exchange& exchange) {
  RETURN_IF_ERROR(exchange.CheckMayWrite());
  RETURN_IF_ERROR(CheckRestorable(exchange.database));
  ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> backup, exchange.SpoolBody());
  ASSIGN_OR_RETURN(const LoadSummary summary,
                   RestoreBackup(exchange.database, *backup, "the upload", &exchange.cancellation));
  return exchange.SendJson(LoadReport(summary));
}

}  // namespace diplo
