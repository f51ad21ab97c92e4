#include "master/http/routes/forward.h"

#include <fmt/core.h>

#include <thread>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/net/own_headers.h"
#include "common/storage/spool.h"
#include "master/failover/peer_call.h"
#include "master/http/routes/endpoint.h"
#include "master/http/transport/http_error.h"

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

  // Gives why the leader did not serve it, or nothing if its answer is in the response. An error is this
  // master's own, so that to try again would not help.
  absl::StatusOr<std::optional<std::string>> Send(const LeaderAddress& leader) {
    epoch_ = leader.epoch;
    body_.Rewind();
    PeerCall call(leader.url);
    AddHeaders(call);
    SetUp(call);
    const CURLcode result = call.Perform();
    RETURN_IF_ERROR(body_status_);
    if (result != CURLE_OK)
      return std::string(result == CURLE_ABORTED_BY_CALLBACK ? "it was replaced"
                                                             : curl_easy_strerror(result));
    if (call.code() == kMisdirected) return std::string("it leads no more");
    RETURN_IF_ERROR(Relay(call));
    return std::nullopt;
  }

 private:
  void AddHeaders(PeerCall& call) const {
    call.AddHeader("Host", request_.host.empty() ? "localhost" : request_.host);
    call.AddHeader("Accept", request_.accept);
    call.AddHeader("Content-Type", request_.content_type);
    call.AddHeader("Content-Encoding", request_.content_encoding);
    call.AddHeader("Authorization", request_.authorization);
    call.AddHeader("If-Match", request_.if_match);
    call.AddHeader("If-None-Match", request_.if_none_match);
    call.AddHeader("Expect", "");
    call.AddHeader(kIdHeader, id_);
    call.AddHeader(kForwardedHeader, "true");
  }

  void SetUp(PeerCall& call) {
    const std::string target =
        request_.path + (request_.query_string.empty() ? "" : "?") + request_.query_string;
    call.Set(CURLOPT_REQUEST_TARGET, target.c_str());
    call.Set(CURLOPT_CONNECTTIMEOUT, 2L);
    call.Set(CURLOPT_TCP_KEEPALIVE, 1L);
    if (const std::string& file = exchange_.endpoint.authority_file; !file.empty())
      call.Set(CURLOPT_CAINFO, file.c_str());
    call.Set(CURLOPT_POST, 1L);
    call.Set(CURLOPT_CUSTOMREQUEST, request_.method == "HEAD" ? "GET" : request_.method.c_str());
    call.Set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(body_.size()));
    call.Set(CURLOPT_READFUNCTION, OnSend);
    call.Set(CURLOPT_READDATA, this);
    call.Set(CURLOPT_NOPROGRESS, 0L);
    call.Set(CURLOPT_XFERINFOFUNCTION, OnProgress);
    call.Set(CURLOPT_XFERINFODATA, this);
  }

  absl::Status Relay(const PeerCall& call) {
    Response& response = exchange_.response;
    response.SetCode(static_cast<int>(call.code()));
    std::string_view type = call.Header("Content-Type");
    response.SetType(TakeUntil(type, ';'));
    for (const char* name : {"Location", "Retry-After"}) {
      if (const std::string_view value = call.Header(name); !value.empty()) response.AddHeader(name, value);
    }
    return response.Write(call.reply());
  }

  static size_t OnSend(char* bytes, size_t, size_t size, Forwarder* self) {
    const absl::StatusOr<size_t> got = self->body_.Read(bytes, size);
    self->body_status_.Update(got.status());
    return got.value_or(CURL_READFUNC_ABORT);
  }

  // A write may take any time. So the leader is given up only when it is replaced, or this master has lost
  // it.
  static int OnProgress(Forwarder* self, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    const Engine& engine = self->exchange_.engine;
    if (engine.cluster().InTouch()) self->last_touch_ = Clock::now();
    const bool lost = Clock::now() - self->last_touch_ > engine.database().config().cluster.lease;
    return self->exchange_.cancellation.cancelled || engine.cluster().epoch() != self->epoch_ || lost ? 1 : 0;
  }

  Exchange& exchange_;
  Request request_;
  SpooledBytes body_;
  std::string id_;
  uint64_t epoch_ = 0;
  Clock::time_point last_touch_ = Clock::now();
  absl::Status body_status_;
};

}  // namespace

absl::Status OnLeader(Exchange& exchange, absl::FunctionRef<absl::Status()> serve,
                      const std::function<Restated()>& restate) {
  ClusterControl& cluster = exchange.engine.cluster();
  const bool forwarded = !exchange.request.forwarded.empty();
  absl::StatusOr<std::optional<LeaderAddress>> leader = cluster.FindLeader(&exchange.cancellation);
  if (leader.ok() && !*leader) {
    const absl::Status status = serve();
    // A server that stops cancels its requests.
    const bool left = ClusterControl::IsNotLeading(status) || absl::IsCancelled(status);
    return forwarded && left ? HttpError(kMisdirected, "this master leads no more") : status;
  }
  if (forwarded) return HttpError(kMisdirected, "this master does not lead");
  RETURN_IF_ERROR(leader.status());

  Forwarder forwarder(exchange);
  RETURN_IF_ERROR(forwarder.TakeRequest(restate));
  for (std::optional<Clock::time_point> end;;) {
    // If this master has taken over meanwhile, the request comes back to it like any other.
    const LeaderAddress to = leader->value_or(LeaderAddress{cluster.url(), cluster.epoch()});
    ASSIGN_OR_RETURN(const std::optional<std::string> failure, forwarder.Send(to));
    if (!failure) return absl::OkStatus();
    if (!end) end = Clock::now() + exchange.database.config().cluster.leader_wait();
    std::this_thread::sleep_for(kPause);
    if (Clock::now() < std::min(*end, exchange.cancellation.deadline) && !exchange.cancellation.cancelled) {
      if (leader = cluster.FindLeader(&exchange.cancellation); leader.ok()) continue;
    }
    return absl::UnavailableError(fmt::format(
        "the leader at {} did not answer ({}); a write may or may not have happened", to.url, *failure));
  }
}

}  // namespace diplo
