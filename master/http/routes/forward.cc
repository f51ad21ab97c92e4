#include "master/http/routes/forward.h"

#include <fmt/core.h>

#include <thread>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/net/http_client.h"
#include "common/net/own_headers.h"
#include "common/storage/spool.h"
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

  // Returns why the leader did not serve the request, or nothing once its answer is in the response. An error
  // is this master's own fault, so trying again would not help.
  absl::StatusOr<std::optional<std::string>> Send(const LeaderAddress& leader) {
    epoch_ = leader.epoch;
    body_.Rewind();
    StringSink reply;
    HttpCall call(HttpConnections::OfThisThread(), RequestTo(leader.url),
                  [&](std::string_view bytes) { return reply.Write(bytes); });
    call.Run();
    if (const std::optional<HttpFailure>& failure = call.failure()) {
      if (failure->kind == HttpFailure::Kind::kOwnBytes) return failure->own_error;
      return failure->kind == HttpFailure::Kind::kStopped ? std::string(failure->own_error.message())
                                                          : failure->cause;
    }
    if (call.code() == kMisdirected) return std::string("it leads no more");
    RETURN_IF_ERROR(Relay(call, reply.text()));
    return std::nullopt;
  }

 private:
  HttpRequest RequestTo(const std::string& url) {
    HttpSettings settings = HttpSettings::ForPeer();
    settings.connect_timeout = std::chrono::seconds(2);
    settings.probes_idle_connection = true;
    settings.authority_file = exchange_.endpoint.authority_file;
    return {.method = request_.method == "HEAD" ? "GET" : request_.method.c_str(),
            .url = url,
            .target = request_.path + (request_.query_string.empty() ? "" : "?") + request_.query_string,
            .headers = {{"Host", request_.host.empty() ? "localhost" : request_.host},
                        {"Accept", request_.accept},
                        {"Content-Type", request_.content_type},
                        {"Content-Encoding", request_.content_encoding},
                        {"Authorization", request_.authorization},
                        {"If-Match", request_.if_match},
                        {"If-None-Match", request_.if_none_match},
                        {"Expect", ""},
                        {kIdHeader, id_},
                        {kForwardedHeader, "true"}},
            .stream = &body_,
            .stream_size = body_.size(),
            .settings = settings,
            .check = [this] { return CheckLeader(); }};
  }

  absl::Status Relay(const HttpCall& call, std::string_view body) {
    Response& response = exchange_.response;
    response.SetCode(static_cast<int>(call.code()));
    const std::string content_type = call.Header("Content-Type");
    std::string_view type = content_type;
    response.SetType(TakeUntil(type, ';'));
    for (const char* name : {"Location", "Retry-After"}) {
      if (const std::string value = call.Header(name); !value.empty()) response.AddHeader(name, value);
    }
    return response.Write(body);
  }

  // A write may take any time, so there is no timeout. The leader is given up only when another has been
  // elected, or this master has been out of touch with the cluster for a whole lease.
  absl::Status CheckLeader() {
    const Engine& engine = exchange_.engine;
    if (engine.cluster().InTouch()) last_touch_ = Clock::now();
    const bool lost = Clock::now() - last_touch_ > engine.database().config().cluster.lease;
    const bool gives_up = exchange_.cancellation.cancelled || engine.cluster().epoch() != epoch_ || lost;
    return gives_up ? absl::UnavailableError("it was replaced") : absl::OkStatus();
  }

  Exchange& exchange_;
  Request request_;
  SpooledBytes body_;
  std::string id_;
  uint64_t epoch_ = 0;
  Clock::time_point last_touch_ = Clock::now();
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
