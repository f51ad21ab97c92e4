#include "master/http/routes.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "common/rdf/utf8.h"
#include "master/http/http_error.h"
#include "master/http/query_routes.h"
#include "master/http/reports.h"
#include "master/http/store_route.h"

namespace diplo {
namespace {

absl::Status ServeStatus(Exchange& exchange) { return exchange.SendJson(StatusReport(exchange.database)); }

absl::Status ServeHealth(Exchange& exchange) {
  if (const absl::Status health = exchange.database.Health(); !health.ok()) {
    return absl::UnavailableError(health.message());
  }
  exchange.response.SetType("text/plain");
  return exchange.response.Write("ok\n");
}

struct RouteEntry {
  std::string_view path;
  absl::Status (*serve)(Exchange&);
  enum { kNoPost, kPostReads, kPostWrites } post;
};

constexpr RouteEntry kRoutes[] = {
    {"/sparql", ServeSparql, RouteEntry::kPostReads}, {"/explain", ServeExplain, RouteEntry::kPostReads},
    {"/store", ServeStore, RouteEntry::kPostWrites},  {"/status", ServeStatus, RouteEntry::kNoPost},
    {"/health", ServeHealth, RouteEntry::kNoPost},
};

// Lets a page from a configured origin read the response.
void AllowOrigin(Exchange& exchange) {
  const std::vector<std::string>& origins = exchange.database.config().cors_origins;
  const Request& request = exchange.request;
  if (origins.empty()) return;
  exchange.response.AddHeader("Vary", "Origin");
  const auto matches = [&](const std::string& origin) {
    return origin == "*" || absl::EqualsIgnoreCase(absl::StripSuffix(origin, "/"), request.origin);
  };
  if (request.origin.empty() || std::none_of(origins.begin(), origins.end(), matches)) return;
  exchange.response.AddHeader("Access-Control-Allow-Origin", request.origin);
  if (request.method != "OPTIONS") return;
  exchange.response.AddHeader("Access-Control-Allow-Methods", "GET, HEAD, POST");
  exchange.response.AddHeader("Access-Control-Max-Age", "3600");
  if (!request.requested_headers.empty()) {
    exchange.response.AddHeader("Access-Control-Allow-Headers", request.requested_headers);
  }
}

}  // namespace

absl::Status Route(Exchange& exchange) {
  AllowOrigin(exchange);
  const std::string_view method = exchange.request.method;
  std::string_view path = exchange.request.path;
  if (path.size() > 1 && path.ends_with('/')) path.remove_suffix(1);
  const RouteEntry* const route = std::find_if(std::begin(kRoutes), std::end(kRoutes),
                                               [&](const RouteEntry& entry) { return entry.path == path; });
  if (route == std::end(kRoutes)) {
    return HttpError(404,
                     fmt::format("there is nothing at {}; the SPARQL endpoint is /sparql", Excerpt(path)));
  }
  // A browser sends some POSTs without asking first, so any page could write to a server on its user's
  // machine. Only browsers send an Origin.
  if (method == "POST" && route->post == RouteEntry::kPostWrites && !exchange.request.origin.empty()) {
    return absl::PermissionDeniedError("web pages may not write to the database");
  }
  if (method == "GET" || method == "HEAD" || (method == "POST" && route->post != RouteEntry::kNoPost)) {
    exchange.parameters.Decode(exchange.request.query_string);
    return route->serve(exchange);
  }
  const char* const allowed = route->post == RouteEntry::kNoPost ? "GET, HEAD" : "GET, HEAD, POST";
  exchange.response.AddHeader("Allow", fmt::format("{}, OPTIONS", allowed));
  if (method != "OPTIONS")
    return HttpError(405, fmt::format("{} takes {}, not {}", path, allowed, Excerpt(method)));
  exchange.response.SetCode(204);
  return absl::OkStatus();
}

}  // namespace diplo
