#include "master/http/routes.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/rdf/utf8.h"
#include "master/http/admin_routes.h"
#include "master/http/batch_route.h"
#include "master/http/console_routes.h"
#include "master/http/explore_routes.h"
#include "master/http/http_error.h"
#include "master/http/jobs_report.h"
#include "master/http/origins.h"
#include "master/http/sparql_routes.h"
#include "master/http/store_route.h"

namespace diplo {
namespace {

struct RouteEntry {
  std::string_view path;
  absl::Status (*serve)(Exchange&);
  std::string_view methods;
};

constexpr RouteEntry kRoutes[] = {
    {"/sparql", ServeSparql, "GET, HEAD, POST"},
    {"/explain", ServeExplain, "GET, HEAD, POST"},
    {"/store", ServeStore, "GET, HEAD, POST, PUT, DELETE"},
    {"/status", ServeStatus, "GET, HEAD"},
    {"/health", ServeHealth, "GET, HEAD"},
    {"/layout", ServeLayout, "GET, HEAD, POST"},
    {"/workers", ServeWorkers, "GET, HEAD, POST"},
    {"/graphs", ServeGraphs, "GET, HEAD, POST"},
    {"/search", ServeQuestion, "GET, HEAD"},
    {"/xpath", ServeQuestion, "GET, HEAD"},
    {"/cost", ServeQuestion, "GET, HEAD"},
    {"/advice", ServeQuestion, "GET, HEAD"},
    {"/documents", ServeDocuments, "GET, HEAD, POST, PUT, DELETE"},
    {"/jobs", ServeJobs, "GET, HEAD, POST, DELETE"},
    {"/paths", ServePaths, "GET, HEAD, POST, DELETE"},
    {"/", ServeConsole, "GET, HEAD"},
    {"/console", ServeConsole, "GET, HEAD"},
    {"/templates", ServeTemplates, "GET, HEAD"},
    {"/queries", ServeQueries, "GET, HEAD, DELETE"},
    {"/batch", ServeBatch, "POST"},
    {"/compact", ServeCompact, "POST"},
    {"/verify", ServeVerify, "POST"},
    {"/backup", ServeBackup, "GET, HEAD"},
    {"/restore", ServeRestore, "POST"},
};

// Null if there is none.
const RouteEntry* FindRoute(std::string_view path) {
  for (const std::string_view start :
       {kGraphPathStart, kPathsPathStart, kJobsPathStart, kConsolePathStart, kQueriesPathStart}) {
    if (path.starts_with(start)) path = start;
  }
  if (path.size() > 1 && path.ends_with('/')) path.remove_suffix(1);
  const RouteEntry* const route = std::find_if(std::begin(kRoutes), std::end(kRoutes),
                                               [&](const RouteEntry& entry) { return entry.path == path; });
  return route == std::end(kRoutes) ? nullptr : route;
}

bool Takes(const RouteEntry& route, std::string_view method) {
  for (std::string_view rest = route.methods; !rest.empty(); TakeUntil(rest, ' ')) {
    if (TakeUntil(rest, ',') == method) return true;
  }
  return false;
}

}  // namespace

absl::Status Route(Exchange& exchange) {
  const Request& request = exchange.request;
  const RouteEntry* const route = FindRoute(request.path);
  AllowOrigin(exchange.database.config(), request, route ? route->methods : "", exchange.response);
  if (route == nullptr) {
    return HttpError(
        404, fmt::format("there is nothing at {}; the SPARQL endpoint is /sparql", Excerpt(request.path)));
  }
  if (Takes(*route, request.method)) {
    exchange.parameters.Decode(request.query_string);
    exchange.account = AccountOf(route->path);
    return exchange.services.meter.Run(exchange.account, [&] { return route->serve(exchange); });
  }
  exchange.response.AddHeader("Allow", fmt::format("{}, OPTIONS", route->methods));
  if (request.method != "OPTIONS") {
    return HttpError(
        405, fmt::format("{} takes {}, not {}", route->path, route->methods, Excerpt(request.method)));
  }
  exchange.response.SetCode(204);
  return absl::OkStatus();
}

}  // namespace diplo
