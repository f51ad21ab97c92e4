#include "common/net/remote_fetch.h"

#include <absl/strings/match.h>
#include <curl/curl.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <thread>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"

namespace diplo {
namespace {

constexpr int kMaxRedirects = 5;
constexpr long kConnectSeconds = 10;
constexpr long kSilentSeconds = 300;
constexpr size_t kQuotedChars = 200;
constexpr int kMostBusyAttempts = 5;
constexpr std::chrono::milliseconds kFirstBusyPause{250};  // Doubles with each attempt.
constexpr std::chrono::seconds kBusyPatience{60};

std::string PartOf(CURLU* url, CURLUPart part) {
  char* text = nullptr;
  if (curl_url_get(url, part, &text, CURLU_DEFAULT_PORT) != CURLUE_OK) return {};
  std::string copy = text;
  curl_free(text);
  return copy;
}

class Fetch {
 public:
  explicit Fetch(const RemoteRequest& request) : request_(request) {
    static const CURLcode kStarted = curl_global_init(CURL_GLOBAL_DEFAULT);
    if (kStarted == CURLE_OK) curl_.reset(curl_easy_init());
  }

  absl::StatusOr<RemoteReply> Run() {
    if (curl_ == nullptr) return absl::InternalError("libcurl does not start");
    RETURN_IF_ERROR(Configure());
    for (int attempt = 1;; ++attempt) {
      ASSIGN_OR_RETURN(const long status, FollowRedirects());
      ASSIGN_OR_RETURN(const bool again, WaitIfBusy(status, attempt));
      if (!again) return Finish(status);
    }
  }

 private:
  absl::Status Configure() {
    CURL* const curl = curl_.get();
    headers_.reset(curl_slist_append(nullptr, ("Accept: " + request_.accept).c_str()));
    if (headers_ == nullptr) return absl::InternalError("libcurl does not start");
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers_.get());
    curl_easy_setopt(curl, CURLOPT_USERAGENT, UserAgentOr(request_.access.user_agent).c_str());
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kSilentSeconds);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, &Fetch::Receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, this);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, &Fetch::Poll);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, this);
    if (request_.query) form_ = "query=" + PercentEncode(*request_.query);
    return absl::OkStatus();
  }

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
      target = Info(CURLINFO_REDIRECT_URL);
      if (target.empty()) return status;
      reply_.url = target;
      // 303 points at the answer. The other redirects point at the endpoint's new place.
      if (status == 303) posts_ = false;
    }
    return Failure("too many redirects");
  }

  absl::StatusOr<long> Perform(const std::string& url) {
    RETURN_IF_ERROR(CheckHostAllowed(url, request_.access.allowed_hosts));
    CURL* const curl = curl_.get();
    reply_.body.clear();
    long status = 0;
    CURLcode code = curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
    if (code == CURLE_OK) {
      code = posts_ ? curl_easy_setopt(curl, CURLOPT_POSTFIELDS, form_.c_str())
                    : curl_easy_setopt(curl, CURLOPT_HTTPGET, 1L);
    }
    if (code == CURLE_OK) code = curl_easy_perform(curl);
    if (code == CURLE_OK) code = curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    RETURN_IF_ERROR(stopped_);
    if (code != CURLE_OK) return Failure(curl_easy_strerror(code));
    return status;
  }

  // Returns whether to ask again. A 503 without Retry-After is a host that is down, not one that is busy.
  absl::StatusOr<bool> WaitIfBusy(long status, int attempt) {
    const bool is_busy = status == 429 || (status == 503 && !Header("Retry-After").empty());
    if (!is_busy || attempt == kMostBusyAttempts) return false;
    curl_off_t asked = 0;
    if (curl_easy_getinfo(curl_.get(), CURLINFO_RETRY_AFTER, &asked) != CURLE_OK) asked = 0;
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

  static size_t Receive(const char* bytes, size_t /*one*/, size_t size, Fetch* self) {
    if (self->reply_.body.size() + size > self->request_.max_bytes) {
      self->stopped_ = absl::ResourceExhaustedError(
          fmt::format("the answer of <{}> does not fit in memory; raise --memory", self->reply_.url));
      return 0;
    }
    self->reply_.body.append(bytes, size);
    return size;
  }

  static int Poll(Fetch* self, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    const Cancellation* cancellation = self->request_.cancellation;
    if (cancellation == nullptr) return 0;
    self->stopped_.Update(cancellation->Check("the request to another host"));
    return self->stopped_.ok() ? 0 : 1;
  }

  std::string Info(CURLINFO what) const {
    const char* text = nullptr;
    curl_easy_getinfo(curl_.get(), what, &text);
    return text != nullptr ? text : "";
  }

  std::string_view Header(const char* name) const {
    curl_header* header = nullptr;
    return curl_easy_header(curl_.get(), name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK ? header->value
                                                                                          : "";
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
    if (!Header("X-SPARQL-MaxRows").empty() || Header("X-SQL-State") == "S1TAT") {
      return Failure("it gave only a part of its answer");
    }
    reply_.content_type = Info(CURLINFO_CONTENT_TYPE);
    return std::move(reply_);
  }

  const RemoteRequest& request_;
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers_{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl_{nullptr, curl_easy_cleanup};
  std::string form_;  // The query, encoded.
  bool posts_ = false;
  std::chrono::milliseconds patience_ = kBusyPatience;  // What is left of it.
  RemoteReply reply_;
  absl::Status stopped_;  // Why a callback ended the transfer.
};

}  // namespace

std::string UserAgentOr(std::string_view configured) {
  return std::string(configured.empty() ? "Diplo/" DIPLO_VERSION : configured);
}

// Judges the URL as libcurl reads it, so that the two cannot disagree on its host.
absl::Status CheckHostAllowed(const std::string& text, std::span<const std::string> allowed) {
  const std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> url(curl_url(), curl_url_cleanup);
  const bool valid = text.find('\0') == std::string::npos &&
                     curl_url_set(url.get(), CURLUPART_URL, text.c_str(), 0) == CURLUE_OK;
  const std::string scheme = valid ? PartOf(url.get(), CURLUPART_SCHEME) : "";
  if (scheme != "http" && scheme != "https") {
    return absl::PermissionDeniedError(fmt::format("<{}> is no http or https URL", text));
  }
  const std::string host = PartOf(url.get(), CURLUPART_HOST);
  const std::string address = host + ":" + PartOf(url.get(), CURLUPART_PORT);
  const auto matches = [&](const std::string& entry) {
    return absl::EqualsIgnoreCase(entry, host) || absl::EqualsIgnoreCase(entry, address);
  };
  if (std::any_of(allowed.begin(), allowed.end(), matches)) return absl::OkStatus();
  return absl::PermissionDeniedError(fmt::format(
      "{} may not be contacted; to allow it, list it in `allow` under [remote] in the config", address));
}

absl::StatusOr<RemoteReply> FetchRemote(const RemoteRequest& request) { return Fetch(request).Run(); }

}  // namespace diplo
