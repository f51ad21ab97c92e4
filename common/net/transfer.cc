#include "common/net/transfer.h"

#include <fmt/core.h>

#include <optional>
#include <random>
#include <thread>

#include "common/base/status_macros.h"
#include "common/net/curl_handle.h"
#include "common/net/remote_fetch.h"

namespace diplo {

struct Transfer::State {
  absl::Status Failure() const {
    if (result.value_or(CURLE_OK) == CURLE_OK) return absl::OkStatus();
    const char* const text = cause[0] != '\0' ? cause : curl_easy_strerror(result.value_or(CURLE_OK));
    const bool lasting = result == CURLE_URL_MALFORMAT || result == CURLE_UNSUPPORTED_PROTOCOL ||
                         result == CURLE_PEER_FAILED_VERIFICATION;
    return lasting ? absl::FailedPreconditionError(text) : absl::UnavailableError(text);
  }

  static size_t OnReceive(const char* bytes, size_t, size_t size, State* self) {
    self->held.append(bytes, size);
    return size;
  }
  static size_t OnSend(char* bytes, size_t, size_t size, ByteSource* stream) {
    return stream->Read(bytes, size).value_or(CURL_READFUNC_ABORT);
  }

  CurlHandle handle;
  std::atomic<uint64_t> Usage::* counter;
  CurlHeaders headers{nullptr, curl_slist_free_all};
  std::optional<CURLcode> result;
  std::string held;
  size_t taken = 0;  // Of `held`.
  char cause[CURL_ERROR_SIZE] = "";
};

WebSession::WebSession(const Cancellation& cancellation, std::function<bool()> gives_up)
    : cancellation_(cancellation), gives_up_(std::move(gives_up)), multi_(curl_multi_init()) {}

WebSession::~WebSession() { curl_multi_cleanup(multi_); }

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
  constexpr int kPollMilliseconds = 100;
  while (!ready()) {
    RETURN_IF_ERROR(Check());
    int count = 0;
    if (curl_multi_perform(multi_, &count) != CURLM_OK) return absl::InternalError("libcurl has failed");
    while (const CURLMsg* const message = curl_multi_info_read(multi_, &count)) {
      Transfer::State* state = nullptr;
      curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &state);
      state->result = message->data.result;
    }
    if (!ready()) curl_multi_poll(multi_, nullptr, 0, kPollMilliseconds, nullptr);
  }
  return absl::OkStatus();
}

Transfer::Transfer(WebSession& session, const WebRequest& request)
    : session_(session), state_(new State{NewCurlHandle(request.url), request.counter}) {
  CURL* const curl = state_->handle.get();
  state_->headers.reset(curl_slist_append(nullptr, "Expect:"));
  if (curl == nullptr || state_->headers == nullptr) throw std::bad_alloc();
  for (const auto& [name, value] : request.headers) {
    if (curl_slist_append(state_->headers.get(), fmt::format("{}: {}", name, value).c_str()) == nullptr)
      throw std::bad_alloc();
  }
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, state_->headers.get());
  curl_easy_setopt(curl, CURLOPT_PRIVATE, state_.get());
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, state_->cause);
  curl_easy_setopt(curl, CURLOPT_USERAGENT, UserAgentOr(request.user_agent).c_str());
  curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
  curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, 1L << 16);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, request.silent_seconds);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, State::OnReceive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, state_.get());
  if (const char* const authorities = std::getenv("AWS_CA_BUNDLE"))
    curl_easy_setopt(curl, CURLOPT_CAINFO, authorities);
  if (!request.authority_file.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, request.authority_file.c_str());
  if (request.direct) curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
  const std::string_view method = request.method;
  if (request.stream != nullptr) {
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, State::OnSend);
    curl_easy_setopt(curl, CURLOPT_READDATA, request.stream);
  } else if (method == "POST" || method == "PUT") {
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request.body.empty() ? "" : request.body.data());
  }
  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request.method);
  if (curl_multi_add_handle(session_.multi_, curl) != CURLM_OK) state_->result = CURLE_FAILED_INIT;
}

Transfer::~Transfer() {
  long sent = 0;
  curl_easy_getinfo(state_->handle.get(), CURLINFO_REQUEST_SIZE, &sent);
  if (sent > 0 && session_.usage_ != nullptr && state_->counter != nullptr)
    ++(session_.usage_->*state_->counter);
  curl_multi_remove_handle(session_.multi_, state_->handle.get());
}

absl::StatusOr<long> Transfer::AwaitHead() {
  RETURN_IF_ERROR(session_.Await([this] { return state_->result || !state_->held.empty(); }));
  if (state_->held.empty()) RETURN_IF_ERROR(state_->Failure());
  long code = 0;
  curl_easy_getinfo(state_->handle.get(), CURLINFO_RESPONSE_CODE, &code);
  return code;
}

std::string Transfer::Header(const char* name) const {
  curl_header* header = nullptr;
  return curl_easy_header(state_->handle.get(), name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK
             ? header->value
             : "";
}

std::string Transfer::Redirect() const {
  const char* url = nullptr;
  curl_easy_getinfo(state_->handle.get(), CURLINFO_REDIRECT_URL, &url);
  return url != nullptr ? url : "";
}

std::chrono::seconds Transfer::RetryAfter() const {
  // libcurl reads both a number of seconds and a date, which may lie in the past.
  curl_off_t seconds = 0;
  if (curl_easy_getinfo(state_->handle.get(), CURLINFO_RETRY_AFTER, &seconds) != CURLE_OK) return {};
  return std::chrono::seconds(std::max<curl_off_t>(seconds, 0));
}

absl::StatusOr<size_t> Transfer::Read(char* out, size_t size) {
  State& state = *state_;
  if (state.taken == state.held.size()) {
    state.held.clear();
    state.taken = 0;
    RETURN_IF_ERROR(AwaitHead().status());
  }
  size = state.held.copy(out, size, state.taken);
  state.taken += size;
  if (session_.usage_ != nullptr) session_.usage_->bytes_read += size;
  return size;
}

}  // namespace diplo
