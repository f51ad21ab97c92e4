#include "master/http/transport/access.h"

#include <fmt/core.h>
#include <openssl/crypto.h>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "common/base/utf8.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/origins.h"

namespace diplo {
namespace {

// Empty if there is none. The user of Basic does not matter.
std::string TokenOf(const Request& request) {
  const absl::string_view header = request.authorization;
  const size_t space = std::min(header.find(' '), header.size());
  const absl::string_view scheme = header.substr(0, space);
  const absl::string_view value = absl::StripAsciiWhitespace(header.substr(space));
  if (absl::EqualsIgnoreCase(scheme, "Bearer")) return std::string(value);
  std::string pair;
  if (!absl::EqualsIgnoreCase(scheme, "Basic") || !absl::Base64Unescape(value, &pair)) return "";
  const size_t colon = pair.find(':');
  return colon == pair.npos ? "" : pair.substr(colon + 1);
}

// Its time tells nothing of how much was right.
bool Matches(const std::string& given, const std::string& token) {
  return !token.empty() && given.size() == token.size() &&
         CRYPTO_memcmp(given.data(), token.data(), token.size()) == 0;
}

// Many clients send a password only once they are challenged. A browser would ask its user, over the head of
// a page that has its own field for it.
absl::Status Challenge(const Request& request, Response& response, std::string_view message) {
  if (request.requested_with.empty()) response.AddHeader("WWW-Authenticate", R"(Basic realm="Diplo")");
  response.AddHeader("WWW-Authenticate", R"(Bearer realm="Diplo")");
  return HttpError(401, message);
}

}  // namespace

bool Access::IsFromOwner(const Request& request) const {
  return token.empty() ? on_loopback && read_token.empty() : Matches(TokenOf(request), token);
}

absl::Status Access::Check(Right right, const HttpConfig& config, const Request& request,
                           Response& response) const {
  if (right == Right::kNone) return absl::OkStatus();
  const bool has_tokens = !token.empty() || !read_token.empty();
  const std::string given = has_tokens ? TokenOf(request) : "";
  const bool is_known = Matches(given, token) || Matches(given, read_token);
  if (!is_known && (on_loopback || !config.hosts.empty()) && !IsOwnHost(config, request)) {
    return absl::PermissionDeniedError(
        fmt::format("this server does not go by the name '{}'; if it should, list that in hosts under [http]",
                    Excerpt(request.host)));
  }
  if (right == Right::kWrite && read_only)
    return absl::PermissionDeniedError("this server was started with --read-only");
  if (!is_known && !given.empty()) return Challenge(request, response, "the token is wrong");
  if (!is_known && !(right == Right::kRead ? read_token : token).empty()) {
    return Challenge(
        request, response,
        "this needs a token; give it in DIPLO_TOKEN or --token-file, or as 'Authorization: Bearer TOKEN'");
  }
  if (right == Right::kRead) return absl::OkStatus();
  if (!IsFromOwner(request)) {
    return absl::PermissionDeniedError(
        token.empty()
            ? "this needs a token, and the server has none; start it with --token-file or DIPLO_TOKEN"
            : "the read token does not allow this");
  }
  if (IsTrustedOrigin(config, request)) return absl::OkStatus();
  return absl::PermissionDeniedError(
      fmt::format("web pages from {} may not write to the database or administer it; list that origin in "
                  "cors_origins under [http]",
                  Excerpt(request.origin)));
}

}  // namespace diplo
