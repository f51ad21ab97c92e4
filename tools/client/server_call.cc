#include "tools/client/server_call.h"

#include <fmt/core.h>

#include <system_error>

#include "absl/strings/ascii.h"
#include "common/net/http_client.h"
#include "common/net/own_headers.h"
#include "common/observe/url_secrets.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

constexpr size_t kTailBytes = 4096;

HttpRequest RequestOf(const Server& server, const ServerCall& call) {
  HttpRequest request{.method = call.method,
                      .url = server.url + call.path,
                      .headers = {{"Accept", std::string(call.accept)}},
                      .stream = call.body,
                      .settings = {.buffer_bytes = 1 << 19, .authority_file = server.authority_file}};
  if (!call.id.empty()) request.headers.emplace_back(kIdHeader, call.id);
  if (!server.token.empty()) request.headers.emplace_back("Authorization", "Bearer " + server.token);
  if (call.body != nullptr) request.headers.emplace_back("Content-Type", call.body_type);
  request.check = [] {
    return ProcessCancellation().cancelled
               ? absl::CancelledError(
                     "stopped before the server answered; if it had a whole write, that may commit")
               : absl::OkStatus();
  };
  return request;
}

// `tail` is the end of the response, where a server says what went wrong.
absl::Status ErrorOf(const HttpCall& http, const std::string& url, bool may_be_missing, std::string tail) {
  const HttpFailure failure = http.failure().value_or(HttpFailure());
  if (!failure.own_error.ok()) return failure.own_error;
  absl::StripTrailingAsciiWhitespace(&tail);
  if (http.code() >= 300) {
    const bool is_sentence = http.content_type().starts_with("text/plain");
    if (is_sentence && !tail.empty() && (http.code() != 404 || may_be_missing))
      return absl::UnknownError(tail);
    return absl::UnknownError(
        fmt::format("{} answered with HTTP {}; is it a Diplo server?", url, http.code()));
  }
  std::string cause =
      failure.system_error != 0 ? std::generic_category().message(failure.system_error) : failure.cause;
  if (failure.kind == HttpFailure::Kind::kUntrusted)
    cause = "its certificate is not trusted, or not for this name; see --tls-ca";
  if (!http.was_sent())
    return absl::UnavailableError(fmt::format("cannot reach the server at {}: {}", url, cause));
  if (http.code() < 200)
    return absl::UnavailableError(
        fmt::format("the server at {} did not answer: {}; a write may still have taken effect", url, cause));
  if (const size_t mark = tail.rfind(kBrokenAnswerMark); mark != tail.npos)
    cause = tail.substr(mark + kBrokenAnswerMark.size());
  return absl::UnavailableError(fmt::format("the answer of {} is incomplete: {}", url, cause));
}

}  // namespace

absl::StatusOr<ServerReply> CallServer(const Server& server, const ServerCall& call, ByteSink& out) {
  HttpConnections connections;
  std::string tail;
  HttpCall http(connections, RequestOf(server, call), [&](std::string_view bytes) {
    tail += bytes.substr(bytes.size() - std::min(bytes.size(), kTailBytes));
    tail.erase(0, tail.size() - std::min(tail.size(), kTailBytes));
    return http.code() / 100 == 2 ? out.Write(bytes) : absl::OkStatus();
  });
  http.Run();
  if (http.failure() || http.code() / 100 != 2)
    return ErrorOf(http, MaskUrlSecrets(server.url), call.may_be_missing, std::move(tail));
  return ServerReply{http.HasHeader(kNoRowsHeader)};
}

}  // namespace diplo
