#include "common/net/transfer.h"

#include <cstdlib>
#include <optional>
#include <random>
#include <thread>

#include "common/base/status_macros.h"

namespace diplo {

namespace {

HttpRequest HttpRequestOf(const WebRequest& web) {
  HttpRequest request{.method = web.method,
                      .url = web.url,
                      .keeps_dot_segments = true,
                      .headers = {{"Expect", ""}, {"User-Agent", UserAgentOr(web.user_agent)}},
                      .stream = web.stream,
                      .settings = {.uses_proxy = !web.direct,
                                   .silence_timeout = std::chrono::seconds(web.silent_seconds),
                                   .buffer_bytes = 1 << 16,
                                   .authority_file = web.authority_file}};
  request.headers.insert(request.headers.end(), web.headers.begin(), web.headers.end());
  const char* const authorities = std::getenv("AWS_CA_BUNDLE");
  if (web.authority_file.empty() && authorities != nullptr) request.settings.authority_file = authorities;
  const std::string_view method = web.method;
  if (web.stream == nullptr && (method == "POST" || method == "PUT")) request.body = web.body;
  return request;
}

// Unavailable if trying again may help.
absl::Status ErrorOf(const HttpFailure& failure) {
  const bool lasts =
      failure.kind == HttpFailure::Kind::kBadUrl || failure.kind == HttpFailure::Kind::kUntrusted;
  return lasts ? absl::FailedPreconditionError(failure.detail) : absl::UnavailableError(failure.detail);
}

}  // namespace

WebSession::WebSession(const Cancellation& cancellation, std::function<bool()> gives_up)
    : cancellation_(cancellation), gives_up_(std::move(gives_up)) {}

absl::Status WebSession::Check() const {
  RETURN_IF_ERROR(cancellation_.Check("the transfer"));
  return gives_up_ && gives_up_() ? absl::UnavailableError("the other side was replaced") : absl::OkStatus();
}

absl::Status WebSession::BackOff(int failures, std::chrono::seconds least) const {
  using namespace std::chrono_literals;
  std::random_device random;
  const auto bound = std::min<std::chrono::milliseconds>(100ms * (1 << std::min(failures, 10)), 20s);
  const auto end = Cancellation::Clock::now() + least + bound / 2 + bound * (random() % 50) / 100;
  while (Cancellation::Clock::now() < end && Check().ok()) std::this_thread::sleep_for(10ms);
  return Check();
}

absl::Status WebSession::Await(const std::function<bool()>& ready) {
  constexpr std::chrono::milliseconds kCheckEvery{100};
  while (!ready()) {
    RETURN_IF_ERROR(Check());
    RETURN_IF_ERROR(calls_.Advance());
    if (!ready()) RETURN_IF_ERROR(calls_.Wait(kCheckEvery));
  }
  return absl::OkStatus();
}

Transfer::Transfer(WebSession& session, const WebRequest& request)
    : session_(session),
      counter_(request.counter),
      call_(connections_, HttpRequestOf(request), [this](std::string_view bytes) {
        held_ += bytes;
        return absl::OkStatus();
      }) {
  session_.calls_.Add(call_);
}

Transfer::~Transfer() {
  if (call_.was_sent() && session_.usage_ != nullptr && counter_ != nullptr) ++(session_.usage_->*counter_);
}

absl::StatusOr<long> Transfer::AwaitHead() {
  RETURN_IF_ERROR(session_.Await([this] { return call_.has_ended() || !held_.empty(); }));
  // The bytes that came before a failure are delivered first.
  if (const std::optional<HttpFailure>& failure = call_.failure(); failure && held_.empty())
    return ErrorOf(*failure);
  return call_.code();
}

absl::StatusOr<size_t> Transfer::Read(char* out, size_t size) {
  if (taken_ == held_.size()) {
    held_.clear();
    taken_ = 0;
    RETURN_IF_ERROR(AwaitHead().status());
  }
  size = held_.copy(out, size, taken_);
  taken_ += size;
  if (session_.usage_ != nullptr) session_.usage_->bytes_read += size;
  return size;
}

}  // namespace diplo
