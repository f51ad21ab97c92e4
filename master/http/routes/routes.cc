#include "master/http/routes/routes.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/http/routes/admin_routes.h"
#include "master/http/routes/batch_route.h"
#include "master/http/routes/console_routes.h"
#include "master/http/routes/endpoint.h"
#include "master/http/routes/metrics_route.h"
#include "master/http/routes/paths_request.h"
#include "master/http/routes/preconditions.h"
#include "master/http/routes/service_routes.h"
#include "master/http/routes/sparql_routes.h"
#include "master/http/routes/store_route.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/origins.h"

namespace diplo {
namespace {

using enum Right;

struct RouteEntry {
  std::string_view path;
  absl::Status (*serve)(Exchange&);
  std::string_view methods;
  Right to_get;              // What GET and HEAD need.
  Right otherwise = kWrite;  // What other methods need. /sparql checks an update once it has read it.
  AccountName account;       // What the meter counts its requests under.
};

constexpr RouteEntry kRoutes[] = {
    {"/sparql", ServeSparql, "GET, HEAD, POST", kRead, kRead, kSparqlAccount},
    {"/explain", ServeExplain, "GET, HEAD, POST", kRead, kRead},
    {"/store", ServeStore, "GET, HEAD, POST, PUT, DELETE", kRead, kWrite, kStoreAccount},
    {"/status", ServeStatus, "GET, HEAD", kRead},
    {"/health", ServeHealth, "GET, HEAD", kNone},
    {"/metrics", ServeMetrics, "GET, HEAD", kRead},
    {"/layout", ServeLayout, "GET, HEAD, POST", kRead, kWrite, kCopiesAccount},
    {"/workers", ServeWorkers, "GET, HEAD, POST", kRead, kWrite},
    {"/graphs", ServeGraphs, "GET, HEAD, POST", kRead, kRead, kGraphsAccount},
    {"/search", ServeSearch, "GET, HEAD", kRead, kWrite, kWordsAccount},
    {"/xpath", ServeXPath, "GET, HEAD", kRead, kWrite, kXPathAccount},
    {"/cost", ServeCost, "GET, HEAD", kAdminister},
    {"/advice", ServeAdvice, "GET, HEAD", kAdminister},
    {"/documents", ServeDocuments, "GET, HEAD, POST, PUT, DELETE", kRead, kWrite, kDocumentsAccount},
    {"/jobs", ServeJobs, "GET, HEAD, POST, DELETE", kAdminister, kWrite},
    {"/paths", ServePaths, "GET, HEAD, POST, DELETE", kRead, kWrite, kPathsAccount},
    {"/", ServeConsole, "GET, HEAD", kNone},
    {"/console", ServeConsole, "GET, HEAD", kNone},
    {"/templates", ServeTemplates, "GET, HEAD", kRead},
    {"/queries", ServeQueries, "GET, HEAD, DELETE", kAdminister, kAdminister},
    {"/batch", ServeBatch, "POST", kRead, kRead, kBatchAccount},
    {"/compact", ServeCompact, "POST", kWrite, kWrite},
    {"/verify", ServeVerify, "POST", kAdminister, kAdminister},
    {"/backup", ServeBackup, "GET, HEAD", kAdminister},
    {"/restore", ServeRestore, "POST", kWrite, kWrite},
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

// Only graphs and documents have ETags, and their routes check them. A client that makes any other request
// depend on one must not think that it was checked.
absl::Status CheckUntagged(const RouteEntry& route, const Request& request) {
  const bool reads = request.method == "GET" || request.method == "HEAD";
  if (reads || route.serve == ServeStore || route.serve == ServeDocuments) return absl::OkStatus();
  const absl::Status status = Preconditions(request).CheckWrite(/*exists=*/true, {});
  if (status.ok()) return status;
  return HttpError(
      HttpCodeOf(status),
      fmt::format("{} has no ETag; If-Match and If-None-Match are for /store and /documents", route.path));
}

absl::Status Dispatch(Exchange& exchange) {
  const Request& request = exchange.request;
  const RouteEntry* const route = FindRoute(request.path);
  AllowOrigin(exchange.database.config().http, request, route ? route->methods : "", exchange.response);
  if (route == nullptr) {
    return HttpError(
        404, fmt::format("there is nothing at {}; the SPARQL endpoint is /sparql", Excerpt(request.path)));
  }
  exchange.kind = route->path;
  if (Takes(*route, request.method)) {
    const Right right =
        request.method == "GET" || request.method == "HEAD" ? route->to_get : route->otherwise;
    RETURN_IF_ERROR(exchange.Need(right));
    RETURN_IF_ERROR(CheckUntagged(*route, request));
    if (right == kWrite) exchange.socket.SetPatience(std::nullopt);  // A load may be fed by a slow pipe.
    exchange.parameters.Decode(request.query_string);
    exchange.account = route->account.Open();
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

absl::Status Route(Endpoint& endpoint, const Arrival& arrival) {
  const auto start = std::chrono::steady_clock::now();
  Exchange exchange(endpoint, arrival);
  absl::Status outcome = Dispatch(exchange);
  endpoint.record.Note(exchange, outcome, std::chrono::steady_clock::now() - start);
  return outcome;
}

}  // namespace

HttpServer::Handler OpenEndpoint(Engine& engine, EndpointOptions options) {
  return [endpoint = std::make_shared<Endpoint>(engine, std::move(options))](const Arrival& arrival) {
    return Route(*endpoint, arrival);
  };
}

}  // namespace diplo
