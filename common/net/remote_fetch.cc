#include "common/net/remote_fetch.h"

#include <absl/strings/match.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"
#include "common/net/http_client.h"

namespace diplo {
namespace {

constexpr int kMaxRedirects = 5;
constexpr std::chrono::seconds kLongestSilence{300};
constexpr size_t kQuotedChars = 200;
constexpr int kMostBusyAttempts = 5;
constexpr std::chrono::milliseconds kFirstBusyPause{250};  // Doubles with each attempt.
constexpr std::chrono::seconds kBusyPatience{60};

class Fetch {
 public:
  explicit Fetch(const RemoteRequest& request)
      : request_(request), form_(request.query ? "query=" + PercentEncode(*request.query) : "") {}

  absl::StatusOr<RemoteReply> Run() {
    for (int attempt = 1;; ++attempt) {
      ASSIGN_OR_RETURN(const long status, FollowRedirects());
      ASSIGN_OR_RETURN(const bool again, WaitIfBusy(status, attempt));
      if (!again) return Finish(status);
    }
  }

 private:
  // Starts at the request's own URL, since the target of an earlier redirect may have expired. Returns the
  // status of the last answer.
  absl::StatusOr<long> FollowRedirects() {
    reply_.url = request_.url;
    posts_ = request_.query && !request_.query_in_url;
    std::string target = request_.url;
    if (request_.query && !posts_) {
      target = target.substr(0, target.find('#'));
      target += (target.find('?') == target.npos ? "?" : "&") + form_;
    }
    for (int redirects = 0; redirects <= kMaxRedirects; ++redirects) {
      ASSIGN_OR_RETURN(const long status, Perform(target));
      target = call_->redirect_url();
      if (target.empty()) return status;
      reply_.url = target;
      // 303 points at the answer. The other redirects point at the endpoint's new place.
      if (status == 303) posts_ = false;
    }
    return Failure("too many redirects");
  }

  absl::StatusOr<long> Perform(const std::string& url) {
    RETURN_IF_ERROR(CheckHostAllowed(url, request_.access.allowed_hosts));
    reply_.body.clear();
    HttpRequest request{
        .url = url,
        .headers = {{"User-Agent", UserAgentOr(request_.access.user_agent)}, {"Accept", request_.accept}},
        .accepts_compression = true,
        .settings = {.uses_proxy = false, .silence_timeout = kLongestSilence}};
    if (posts_) request.body = form_;
    if (request_.cancellation != nullptr)
      request.check = [this] { return request_.cancellation->Check("the request to another host"); };
    call_.emplace(connections_, request, [this](std::string_view bytes) { return Receive(bytes); });
    call_->Run();
    const std::optional<HttpFailure>& failure = call_->failure();
    if (!failure) return call_->code();
    return failure->own_error.ok() ? Failure(failure->cause) : failure->own_error;
  }

  // Returns whether to ask again. A 503 without Retry-After is a host that is down, not one that is busy.
  absl::StatusOr<bool> WaitIfBusy(long status, int attempt) {
    const bool is_busy = status == 429 || (status == 503 && !call_->Header("Retry-After").empty());
    if (!is_busy || attempt == kMostBusyAttempts) return false;
    const int64_t asked = call_->retry_after().count();
    if (asked > std::chrono::duration_cast<std::chrono::seconds>(patience_).count()) {
      return Failure(fmt::format("status {}: it asks to wait {} s, and a request waits {} s in all", status,
                                 asked, kBusyPatience.count()));
    }
    const std::chrono::milliseconds pause =
        asked > 0 ? std::chrono::seconds(asked) : kFirstBusyPause * (1 << (attempt - 1));
    patience_ -= pause;
    for (const auto end = Cancellation::Clock::now() + pause; Cancellation::Clock::now() < end;) {
      if (request_.cancellation != nullptr)
        RETURN_IF_ERROR(request_.cancellation->Check("the wait for a busy host"));
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return true;
  }

  absl::Status Receive(std::string_view bytes) {
    if (reply_.body.size() + bytes.size() > request_.max_bytes) {
      return absl::ResourceExhaustedError(
          fmt::format("the answer of <{}> does not fit in memory; raise --memory", reply_.url));
    }
    reply_.body += bytes;
    return absl::OkStatus();
  }

  absl::Status Failure(std::string_view cause) const {
    return absl::UnavailableError(fmt::format("<{}> failed: {}", reply_.url, cause));
  }

  absl::StatusOr<RemoteReply> Finish(long status) {
    if (status == 405 && posts_)
      return absl::UnimplementedError(fmt::format("<{}> takes no POST", reply_.url));
    if (status != 200) {
      const std::string_view start =
          std::string_view(reply_.body).substr(0, reply_.body.find_first_of("\r\n"));
      return Failure(fmt::format("status {}: {}", status, Excerpt(start, kQuotedChars)));
    }
    // Virtuoso answers 200 and sets one of these when it hits its row cap or its time limit.
    if (!call_->Header("X-SPARQL-MaxRows").empty() || call_->Header("X-SQL-State") == "S1TAT") {
      return Failure("it gave only a part of its answer");
    }
    reply_.content_type = call_->content_type();
    return std::move(reply_);
  }

  const RemoteRequest& request_;
  const std::string form_;        // The query, encoded.
  HttpConnections connections_;   // Redirects and further attempts use them again.
  std::optional<HttpCall> call_;  // The latest.
  bool posts_ = false;
  std::chrono::milliseconds patience_ = kBusyPatience;  // What is left of it.
  RemoteReply reply_;
};

}  // namespace

absl::Status CheckHostAllowed(const std::string& text, std::span<const std::string> allowed) {
  const std::optional<UrlParts> url = SplitUrl(text);
  if (!url || (url->scheme != "http" && url->scheme != "https")) {
    return absl::PermissionDeniedError(fmt::format("<{}> is no http or https URL", text));
  }
  const std::string& host = url->host;
  const std::string address = host + ":" + url->port;
  const auto matches = [&](const std::string& entry) {
    return absl::EqualsIgnoreCase(entry, host) || absl::EqualsIgnoreCase(entry, address);
  };
  if (std::any_of(allowed.begin(), allowed.end(), matches)) return absl::OkStatus();
  return absl::PermissionDeniedError(fmt::format(
      "{} may not be contacted; to allow it, list it in `allow` under [remote] in the config", address));
}

absl::StatusOr<RemoteReply> FetchRemote(const RemoteRequest& request) { return Fetch(request).Run(); }

}  // namespace diplo
