#include "master/http/origins.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace diplo {
namespace {

bool IsListed(const Config& config, const std::string& origin) {
  return std::any_of(config.cors_origins.begin(), config.cors_origins.end(), [&](const std::string& listed) {
    return absl::EqualsIgnoreCase(absl::StripSuffix(listed, "/"), origin);
  });
}

// A name may have been pointed at this server by whoever owns it, so only an address counts.
bool IsOwn(const Request& request) {
  const std::string& host = request.host;
  const std::string name = host.substr(0, host.find(':'));
  const bool is_address =
      host.starts_with('[') || name == "localhost" || name.find_first_not_of("0123456789.") == name.npos;
  return is_address && request.origin == "http://" + host;
}

}  // namespace

void AllowOrigin(const Config& config, const Request& request, std::string_view methods, Response& response) {
  if (config.cors_origins.empty()) return;
  response.AddHeader("Vary", "Origin");
  if (request.origin.empty() || !(IsListed(config, request.origin) || IsListed(config, "*"))) return;
  response.AddHeader("Access-Control-Allow-Origin", request.origin);
  if (request.method != "OPTIONS") return response.AddHeader("Access-Control-Expose-Headers", "Location");
  response.AddHeader("Access-Control-Allow-Methods", methods);
  response.AddHeader("Access-Control-Max-Age", "3600");
  if (!request.requested_headers.empty()) {
    response.AddHeader("Access-Control-Allow-Headers", request.requested_headers);
  }
}

bool MayWrite(const Config& config, const Request& request) {
  return request.origin.empty() || IsOwn(request) || IsListed(config, request.origin);
}

}  // namespace diplo
