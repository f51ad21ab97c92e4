#include "master/http/routes/console_routes.h"

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "master/http/routes/console_files.h"
#include "master/http/transport/http_error.h"
#include "master/service/schema_report.h"
#include "master/service/services.h"

namespace diplo {
namespace {

constexpr char kPolicy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
constexpr std::pair<std::string_view, std::string_view> kTypes[] = {
    {".html", "text/html"}, {".css", "text/css"}, {".js", "text/javascript"}, {".svg", "image/svg+xml"}};

}  // namespace

absl::Status ServeConsole(Exchange& exchange) {
  const std::string_view path = exchange.request.path;
  const std::string_view name =
      path.size() > kConsolePathStart.size() ? path.substr(kConsolePathStart.size()) : "index.html";
  for (const ConsoleFile& file : ConsoleFiles()) {
    if (file.name != name) continue;
    for (const auto& [ending, type] : kTypes) {
      if (name.ends_with(ending)) exchange.response.SetType(type);
    }
    exchange.response.AddHeader("Content-Security-Policy", kPolicy);

    exchange.response.AddHeader("Cache-Control", "no-cache");
    return exchange.response.Write(file.bytes);
  }
  return absl::NotFoundError("the console has no such file");
}

absl::Status ServeTemplates(Exchange& exchange) {
  ASSIGN_OR_RETURN(const uint64_t limit, exchange.parameters.Number("limit", 1000, kLongestPage));
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/true));
  RETURN_IF_ERROR(exchange.Admit("GET /templates"));
  ASSIGN_OR_RETURN(const std::string report, SchemaReport(exchange.database, limit, exchange.cancellation));
  return exchange.SendJson(report);
}

absl::Status ServeQueries(Exchange& exchange) {
  RunningQueries& running = exchange.services.running;
  const std::string& path = exchange.request.path;
  const bool names_one = path.size() > kQueriesPathStart.size();
  if (names_one != (exchange.request.method == "DELETE"))
    return HttpError(405, "GET /queries lists them, and DELETE /queries/ID cancels one");
  if (!names_one) return exchange.SendJson(running.Report());

  uint64_t id = 0;
  if (!absl::SimpleAtoi(path.substr(kQueriesPathStart.size()), &id) || !running.Cancel(id))
    return absl::NotFoundError("no such query is running");
  exchange.response.SetCode(204);
  return absl::OkStatus();
}

}  // namespace diplo
