#include "master/execute/remote_fetch.h"

#include <absl/strings/match.h>
#include <curl/curl.h>
#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "common/storage/status_macros.h"

namespace diplo {
namespace {

constexpr int kMaxRedirects = 5;
constexpr long kConnectSeconds = 10;
constexpr long kSilentSeconds = 300;
constexpr size_t kQuotedBytes = 200;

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
    Configure();
    reply_.url = request_.url;
    for (int redirects = 0; redirects <= kMaxRedirects; ++redirects) {
      RETURN_IF_ERROR(CheckHostAllowed(reply_.url, request_.allowed_hosts));
      reply_.body.clear();
      curl_easy_setopt(curl_.get(), CURLOPT_URL, reply_.url.c_str());
      const CURLcode code = curl_easy_perform(curl_.get());
      RETURN_IF_ERROR(stopped_);
      if (code != CURLE_OK) return Failure(curl_easy_strerror(code));
      const std::string next = Info(CURLINFO_REDIRECT_URL);
      if (next.empty()) return Finish();
      reply_.url = next;
    }
    return Failure("too many redirects");
  }

 private:
  void Configure() {
    CURL* const curl = curl_.get();
    headers_.reset(curl_slist_append(nullptr, ("Accept: " + request_.accept).c_str()));
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers_.get());
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "Diplo");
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
    if (!request_.query) return;
    char* escaped = curl_easy_escape(curl, request_.query->data(), static_cast<int>(request_.query->size()));
    curl_easy_setopt(curl, CURLOPT_COPYPOSTFIELDS, fmt::format("query={}", escaped).c_str());
    curl_free(escaped);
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

  absl::StatusOr<RemoteReply> Finish() {
    long status = 0;
    curl_easy_getinfo(curl_.get(), CURLINFO_RESPONSE_CODE, &status);
    if (status != 200) {
      const std::string_view start = std::string_view(reply_.body).substr(0, kQuotedBytes);
      return Failure(fmt::format("status {}: {}", status, start.substr(0, start.find('\n'))));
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
  RemoteReply reply_;
  absl::Status stopped_;  // Why a callback ended the transfer.
};

}  // namespace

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
