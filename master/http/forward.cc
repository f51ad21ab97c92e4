#include "master/http/forward.h"

#include <curl/curl.h>
#include <fmt/core.h>

#include <thread>

#include "common/rdf/spool.h"
#include "common/storage/random_id.h"
#include "common/storage/status_macros.h"
#include "master/http/endpoint.h"
#include "master/http/http_error.h"
#include "master/http/own_headers.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;

constexpr long kMisdirected = 421;
constexpr std::chrono::milliseconds kPause{50};

class Forwarder {
 public:
  explicit Forwarder(Exchange& exchange)
      : exchange_(exchange),
        request_(exchange.request),
        body_(exchange.scratch_folder, /*rereadable=*/true) {}

  absl::Status TakeRequest(const std::function<Restated()>& restate) {
    ASSIGN_OR_RETURN(id_, exchange_.WriteId());
    if (id_.empty()) id_ = RandomId();
    if (!restate) return CopyBytes(exchange_.body, body_);
    const Restated restated = restate();
    request_.query_string = restated.query_string;
    request_.content_type = restated.content_type;
    request_.content_encoding.clear();
    return body_.Write(restated.body);
  }

  // Gives why the leader did not serve it, or nothing if its answer is in the response.
  std::optional<std::string> Send(const LeaderAddress& leader) {
    // Each connection of a client keeps one to the leader.
    thread_local const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
    CURL* const curl = handle.get();
    if (curl == nullptr) return "libcurl does not start";
    const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(Headers(), curl_slist_free_all);
    epoch_ = leader.epoch;
    reply_.clear();
    body_.Rewind();
    SetUp(curl, leader.url, headers.get());
    const CURLcode result = curl_easy_perform(curl);
    long code = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &code);
    if (result != CURLE_OK)
      return result == CURLE_ABORTED_BY_CALLBACK ? "it was replaced" : curl_easy_strerror(result);
    if (code == kMisdirected) return "it leads no more";
    Relay(curl, code);
    return std::nullopt;
  }

 private:
  // A header without a value keeps libcurl from adding its own.
  curl_slist* Headers() const {
    const std::pair<std::string_view, std::string_view> all[] = {
        {"Host", request_.host.empty() ? "localhost" : std::string_view(request_.host)},
        {"Accept", request_.accept},
        {"Content-Type", request_.content_type},
        {"Content-Encoding", request_.content_encoding},
        {"Authorization", request_.authorization},
        {"Expect", ""},
        {kIdHeader, id_},
        {kForwardedHeader, "true"}};
    curl_slist* list = nullptr;
    for (const auto& [name, value] : all)
      list = curl_slist_append(list, fmt::format("{}:{}", name, value).c_str());
    return list;
  }

  void SetUp(CURL* curl, const std::string& url, curl_slist* headers) {
    const std::string target =
        request_.path + (request_.query_string.empty() ? "" : "?") + request_.query_string;
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
    curl_easy_setopt(curl, CURLOPT_REQUEST_TARGET, target.c_str());
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 2L);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    if (const std::string& file = exchange_.endpoint.authority_file; !file.empty())
      curl_easy_setopt(curl, CURLOPT_CAINFO, file.c_str());
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST,
                     request_.method == "HEAD" ? "GET" : request_.method.c_str());
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(body_.size()));
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, OnSend);
    curl_easy_setopt(curl, CURLOPT_READDATA, this);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, OnReceive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, this);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, OnProgress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, this);
  }

  void Relay(CURL* curl, long code) {
    const auto header = [&](const char* name) -> std::string_view {
      curl_header* found = nullptr;
      return curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &found) == CURLHE_OK ? found->value : "";
    };
    Response& response = exchange_.response;
    response.SetCode(static_cast<int>(code));
    std::string_view type = header("Content-Type");
    response.SetType(TakeUntil(type, ';'));
    if (const std::string_view location = header("Location"); !location.empty())
      response.AddHeader("Location", location);
    response.Write(reply_).IgnoreError();  // The client has left.
  }

  static size_t OnSend(char* bytes, size_t, size_t size, Forwarder* self) {
    return self->body_.Read(bytes, size).value_or(CURL_READFUNC_ABORT);
  }

  static size_t OnReceive(char* bytes, size_t, size_t size, Forwarder* self) {
    self->reply_.append(bytes, size);
    return size;
  }

  // A write may take any time. So the leader is given up only when it is replaced, or this master has lost
  // it.
  static int OnProgress(Forwarder* self, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    const Database& database = self->exchange_.database;
    if (database.InTouch()) self->last_touch_ = Clock::now();
    const bool lost = Clock::now() - self->last_touch_ > database.config().cluster.lease;
    return self->exchange_.cancellation.cancelled || database.epoch() != self->epoch_ || lost ? 1 : 0;
  }

  Exchange& exchange_;
  Request request_;
  SpooledBytes body_;
  std::string id_;
  uint64_t epoch_ = 0;
  Clock::time_point last_touch_ = Clock::now();
  std::string reply_;
};

}  // namespace

absl::Status OnLeader(Exchange& exchange, absl::FunctionRef<absl::Status()> serve,
                      const std::function<Restated()>& restate) {
  Database& database = exchange.database;
  const bool forwarded = !exchange.request.forwarded.empty();
  absl::StatusOr<std::optional<LeaderAddress>> leader = database.FindLeader(&exchange.cancellation);
  if (leader.ok() && !*leader) {
    const absl::Status status = serve();
    // A server that stops cancels its requests.
    const bool left = Database::IsNotLeading(status) || absl::IsCancelled(status);
    return forwarded && left ? HttpError(kMisdirected, "this master leads no more") : status;
  }
  if (forwarded) return HttpError(kMisdirected, "this master does not lead");
  RETURN_IF_ERROR(leader.status());

  Forwarder forwarder(exchange);
  RETURN_IF_ERROR(forwarder.TakeRequest(restate));
  for (std::optional<Clock::time_point> end;;) {
    // If this master has taken over meanwhile, the request comes back to it like any other.
    const LeaderAddress to = leader->value_or(LeaderAddress{database.url(), database.epoch()});
    const std::optional<std::string> failure = forwarder.Send(to);
    if (!failure) return absl::OkStatus();
    if (!end) end = Clock::now() + database.config().cluster.leader_wait();
    std::this_thread::sleep_for(kPause);
    if (Clock::now() < std::min(*end, exchange.cancellation.deadline) && !exchange.cancellation.cancelled) {
      if (leader = database.FindLeader(&exchange.cancellation); leader.ok()) continue;
    }
    return absl::UnavailableError(fmt::format(
        "the leader at {} did not answer ({}); a write may or may not have happened", to.url, *failure));
  }
}

}  // namespace diplo
