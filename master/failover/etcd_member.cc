#include "master/failover/etcd_member.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/net/http_client.h"

namespace diplo {
namespace {

// To check a password costs etcd about a tenth of a second, so a wrong one is not tried at every call.
constexpr std::chrono::seconds kPauseAfterRefusal{1};

std::string WithoutPercentEscapes(std::string_view text) {
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool is_escape = text[at] == '%' && at + 2 < text.size() && absl::ascii_isxdigit(text[at + 1]) &&
                           absl::ascii_isxdigit(text[at + 2]);
    plain += is_escape ? absl::HexStringToBytes({&text[at + 1], 2}) : std::string(1, text[at]);
    if (is_escape) at += 2;
  }
  return plain;
}

// Empty unless `object` has such a string.
std::string StringMember(const nlohmann::json& object, const char* name) {
  const auto found = object.find(name);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

// The gateway puts the error of a stream inside "error", and may send it with the code 200.
std::string ErrorOfEtcd(const std::string& reply) {
  const nlohmann::json json = nlohmann::json::parse(reply, nullptr, /*allow_exceptions=*/false);
  const auto inner = json.find("error");
  return StringMember(inner != json.end() && inner->is_object() ? *inner : json, "message");
}

// etcd's codes do not set these errors apart, so its own clients go by the words too.
bool AsksForLogin(const std::string& error) {
  return absl::StrContains(error, "user name is empty") || absl::StrContains(error, "invalid auth token") ||
         absl::StrContains(error, "revision of auth store is old") ||
         absl::StrContains(error, "revision in header is old");
}

}  // namespace

EtcdMember::EtcdMember(std::string_view url, const ClusterConfig& config, std::chrono::milliseconds timeout)
    : config_(config), timeout_(timeout), user_(config.etcd_user), password_(config.etcd_password) {
  std::string scheme = "http://";
  if (const size_t end = url.find("://"); end != url.npos && end == url.find(':')) {
    scheme = url.substr(0, end + 3);
    url.remove_prefix(scheme.size());
  }
  // The last "@" counts, so that a password may hold any character without an escape.
  if (const size_t at = url.rfind('@'); at != url.npos) {
    const size_t colon = std::min(url.find(':'), at);
    user_ = WithoutPercentEscapes(url.substr(0, colon));
    if (colon < at) password_ = WithoutPercentEscapes(url.substr(colon + 1, at - colon - 1));
    url.remove_prefix(at + 1);
    // For a proxy in front of etcd. etcd itself refuses it, which leads to a login.
    token_ = basic_ = "Basic " + absl::Base64Escape(user_ + ":" + password_);
  }
  if (url.ends_with('/')) url.remove_suffix(1);
  url_ = scheme.append(url);
  // What is no URL may be the start of a password that held a comma.
  if (!SplitUrl(url_)) url_.clear();
  name_ = url_.empty() ? "an address that is no URL" : url_;
}

absl::StatusOr<std::string> EtcdMember::Post(const char* path, const std::string& request) {
  MutexLock lock(mutex_);
  std::string authorization = token_;
  lock.unlock();
  absl::StatusOr<std::string> reply = Send(path, request, authorization);
  // An etcd that has lost its data does not refuse a token from before, but waits for the revision in it.
  if (absl::IsUnavailable(reply.status())) {
    lock.lock();
    token_ = basic_;
  }
  if (!absl::IsUnauthenticated(reply.status())) return reply;
  ASSIGN_OR_RETURN(authorization, LogIn());
  return Send(path, request, authorization);
}

absl::StatusOr<std::string> EtcdMember::Send(const char* path, const std::string& request,
                                             const std::string& authorization) const {
  if (url_.empty()) return absl::InvalidArgumentError("in a password, write a comma as %2C");
  HttpSettings settings = HttpSettings::ForPeer();
  settings.total_timeout = timeout_;
  settings.authority_file = config_.etcd_authority;
  settings.certificate_file = config_.etcd_certificate;
  settings.key_file = config_.etcd_key;
  StringSink reply;
  HttpCall call(HttpConnections::OfThisThread(),
                {.url = url_ + path,
                 .headers = {{"Authorization", authorization}},
                 .body = request,
                 .settings = settings},
                [&](std::string_view bytes) { return reply.Write(bytes); });
  call.Run();
  if (const std::optional<HttpFailure>& failure = call.failure())
    return absl::UnavailableError(failure->cause);

  const std::string error = ErrorOfEtcd(reply.text());
  if (AsksForLogin(error)) return absl::UnauthenticatedError(error);
  if (absl::StrContains(error, "permission denied")) {
    return absl::PermissionDeniedError(
        fmt::format("its user '{}' may not read and write the prefix /diplo/{}/", user_, config_.name));
  }
  if (!error.empty()) return absl::FailedPreconditionError(Excerpt(error, 200));
  if (call.code() == 200) return reply.text();
  if (call.code() == 404) {
    return absl::NotFoundError(
        "it has no JSON gateway (HTTP 404); use etcd 3.4 or later, with enable-grpc-gateway set to true");
  }
  if (absl::StrContains(reply.text(), "CommonName"))
    return absl::FailedPreconditionError(
        "with users, its gateway refuses a client certificate that has a CN");
  return absl::UnavailableError(fmt::format("HTTP {}", call.code()));
}

absl::StatusOr<std::string> EtcdMember::LogIn() {
  if (user_.empty()) {
    return absl::UnauthenticatedError(
        "it asks for a user; set etcd_user under [cluster], and give the password in DIPLO_ETCD_PASSWORD or "
        "--etcd-password-file");
  }
  if (FindInvalidUtf8(user_ + password_) != std::string_view::npos)
    return absl::InvalidArgumentError("its user and password must be in UTF-8");
  MutexLock lock(mutex_);
  if (Clock::now() < refused_until_) return refusal_;
  lock.unlock();
  const absl::StatusOr<std::string> reply =
      Send("/v3/auth/authenticate", nlohmann::json{{"name", user_}, {"password", password_}}.dump(), "");
  lock.lock();
  // An etcd without users still refuses a header that is no token of its own.
  if (absl::StrContains(reply.status().message(), "authentication is not enabled")) return token_ = "";
  if (absl::IsFailedPrecondition(reply.status())) {
    refused_until_ = Clock::now() + kPauseAfterRefusal;
    return refusal_ = absl::UnauthenticatedError(
               fmt::format("the user '{}' cannot log in: {}", user_, std::string(reply.status().message())));
  }
  RETURN_IF_ERROR(reply.status());
  std::string token =
      StringMember(nlohmann::json::parse(*reply, nullptr, /*allow_exceptions=*/false), "token");
  if (token.empty() || !std::all_of(token.begin(), token.end(), absl::ascii_isgraph))
    return absl::UnavailableError("its answer to a login holds no token");
  return token_ = std::move(token);
}

}  // namespace diplo
