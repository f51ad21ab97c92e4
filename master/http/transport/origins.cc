#include "master/http/transport/origins.h"

#include <unistd.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace diplo {
namespace {

bool IsListed(const HttpConfig& config, const std::string& origin) {
  return std::any_of(config.cors_origins.begin(), config.cors_origins.end(), [&](const std::string& listed) {
    return absl::EqualsIgnoreCase(absl::StripSuffix(listed, "/"), origin);
  });
}

std::string MachineName() {
  char name[256] = {};
  return gethostname(name, sizeof(name) - 1) == 0 ? name : "localhost";
}

}  // namespace

void AllowOrigin(const HttpConfig& config, const Request& request, std::string_view methods,
                 Response& response) {
  if (config.cors_origins.empty()) return;
  response.AddHeader("Vary", "Origin");
  if (request.origin.empty() || !(IsListed(config, request.origin) || IsListed(config, "*"))) return;
  response.AddHeader("Access-Control-Allow-Origin", request.origin);
  if (request.method != "OPTIONS")
    return response.AddHeader("Access-Control-Expose-Headers", "ETag, Location, Retry-After, Diplo-Query-Id");
  response.AddHeader("Access-Control-Allow-Methods", methods);
  response.AddHeader("Access-Control-Max-Age", "3600");
  if (!request.requested_headers.empty()) {
    response.AddHeader("Access-Control-Allow-Headers", request.requested_headers);
  }
}

bool IsTrustedOrigin(const HttpConfig& config, const Request& request) {
  const std::string& origin = request.origin;
  return origin.empty() || origin == "http://" + request.host || origin == "https://" + request.host ||
         IsListed(config, origin);
}

bool IsOwnHost(const HttpConfig& config, const Request& request) {
  const absl::string_view host = request.host;
  const absl::string_view name = host.substr(0, host.find(':'));
  if (absl::StartsWith(host, "[") || name.find_first_not_of("0123456789.") == name.npos) return true;
  const auto is = [&](absl::string_view own) {
    return absl::EqualsIgnoreCase(name, own) || absl::EqualsIgnoreCase(host, own);
  };
  return is("localhost") || absl::EndsWithIgnoreCase(name, ".localhost") ||
         std::any_of(config.hosts.begin(), config.hosts.end(), is) || is(MachineName());
}

}  // namespace diplo
