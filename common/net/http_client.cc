#include "common/net/http_client.h"

#include <curl/curl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "common/observe/log.h"

namespace diplo {
namespace {

bool StartLibcurl() {
  static const CURLcode kStarted = curl_global_init(CURL_GLOBAL_DEFAULT);
  return kStarted == CURLE_OK;
}

absl::Status StatusOfGroup(CURLMcode code) {
  return code == CURLM_OK ? absl::OkStatus() : absl::InternalError("libcurl has failed");
}

HttpFailure::Kind KindOf(CURLcode code) {
  if (code == CURLE_URL_MALFORMAT || code == CURLE_UNSUPPORTED_PROTOCOL) return HttpFailure::Kind::kBadUrl;
  return code == CURLE_PEER_FAILED_VERIFICATION ? HttpFailure::Kind::kUntrusted : HttpFailure::Kind::kOther;
}

std::string PartOf(CURLU* url, CURLUPart part) {
  char* text = nullptr;
  if (curl_url_get(url, part, &text, CURLU_DEFAULT_PORT) != CURLUE_OK) return {};
  const std::unique_ptr<char, void (*)(void*)> owner(text, curl_free);
  return text;
}

}  // namespace

struct HttpCall::State {
  template <typename Value>
  void Set(CURLoption option, Value value) {
    if (setup_error == CURLE_OK) setup_error = curl_easy_setopt(curl, option, value);
  }

  void SetUnlessEmpty(CURLoption option, const std::string& text) {
    if (!text.empty()) Set(option, text.c_str());
  }

  // The type's zero if libcurl does not know.
  template <typename Value>
  Value Info(CURLINFO which) const {
    Value value{};
    return curl != nullptr && curl_easy_getinfo(curl, which, &value) == CURLE_OK ? value : Value{};
  }

  std::string TextInfo(CURLINFO which) const {
    const char* const text = Info<const char*>(which);
    return text != nullptr ? text : "";
  }

  // Null if the response has none.
  const char* FindHeader(const char* name) const {
    curl_header* found = nullptr;
    const bool has =
        curl != nullptr && curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &found) == CURLHE_OK;
    return has ? found->value : nullptr;
  }

  void Apply(const HttpSettings& settings) {
    if (!settings.uses_proxy) {
      Set(CURLOPT_PROXY, "");
    } else if (std::getenv("no_proxy") == nullptr && std::getenv("NO_PROXY") == nullptr) {
      Set(CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
    }
    if (!settings.caches_addresses) Set(CURLOPT_DNS_CACHE_TIMEOUT, 0L);
    if (settings.probes_idle_connection) Set(CURLOPT_TCP_KEEPALIVE, 1L);
    Set(CURLOPT_CONNECTTIMEOUT, static_cast<long>(settings.connect_timeout.count()));
    Set(CURLOPT_TIMEOUT_MS, static_cast<long>(settings.total_timeout.count()));
    if (settings.silence_timeout.count() > 0) {
      Set(CURLOPT_LOW_SPEED_LIMIT, 1L);
      Set(CURLOPT_LOW_SPEED_TIME, static_cast<long>(settings.silence_timeout.count()));
    }
    if (settings.buffer_bytes > 0) {
      Set(CURLOPT_BUFFERSIZE, settings.buffer_bytes);
      if (stream != nullptr) Set(CURLOPT_UPLOAD_BUFFERSIZE, settings.buffer_bytes);
    }
    SetUnlessEmpty(CURLOPT_CAINFO, settings.authority_file);
    SetUnlessEmpty(CURLOPT_SSLCERT, settings.certificate_file);
    SetUnlessEmpty(CURLOPT_SSLKEY, settings.key_file);
  }

  void SetHead(const HttpRequest& request) {
    Set(CURLOPT_URL, request.url.c_str());
    Set(CURLOPT_PROTOCOLS_STR, "http,https");
    Set(CURLOPT_CUSTOMREQUEST, request.method);
    SetUnlessEmpty(CURLOPT_REQUEST_TARGET, request.target);
    if (request.keeps_dot_segments) Set(CURLOPT_PATH_AS_IS, 1L);
    if (request.accepts_compression) Set(CURLOPT_ACCEPT_ENCODING, "");
    for (const auto& [name, value] : request.headers) {
      const std::string line = fmt::format("{}:{}{}", name, value.empty() ? "" : " ", value);
      curl_slist* const list = curl_slist_append(headers.get(), line.c_str());
      if (list == nullptr) setup_error = CURLE_OUT_OF_MEMORY;
      if (headers == nullptr) headers.reset(list);
    }
    Set(CURLOPT_HTTPHEADER, headers.get());
  }

  void SetBody(const HttpRequest& request) {
    if (stream != nullptr) {
      Set(CURLOPT_POST, 1L);
      if (request.stream_size)
        Set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(*request.stream_size));
      Set(CURLOPT_READFUNCTION, OnSend);
      Set(CURLOPT_READDATA, this);
    } else if (request.body) {
      Set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body->size()));
      // With a null pointer, libcurl would read the body from standard input.
      Set(CURLOPT_POSTFIELDS, request.body->empty() ? "" : request.body->data());
    }
  }

  void SetCallbacks() {
    Set(CURLOPT_NOSIGNAL, 1L);
    Set(CURLOPT_PRIVATE, this);
    Set(CURLOPT_ERRORBUFFER, detail);
    Set(CURLOPT_WRITEFUNCTION, OnReceive);
    Set(CURLOPT_WRITEDATA, this);
    if (!check) return;
    Set(CURLOPT_NOPROGRESS, 0L);
    Set(CURLOPT_XFERINFOFUNCTION, OnProgress);
    Set(CURLOPT_XFERINFODATA, this);
  }

  static size_t OnSend(char* bytes, size_t /*one*/, size_t size, void* state) {
    State& self = *static_cast<State*>(state);
    const absl::StatusOr<size_t> got = self.stream->Read(bytes, size);
    self.bytes_error.Update(got.status());
    return got.value_or(CURL_READFUNC_ABORT);
  }

  static size_t OnReceive(char* bytes, size_t /*one*/, size_t size, void* state) {
    State& self = *static_cast<State*>(state);
    self.bytes_error.Update(self.receiver({bytes, size}));
    return self.bytes_error.ok() ? size : 0;
  }

  static int OnProgress(void* state, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    State& self = *static_cast<State*>(state);
    self.check_error.Update(self.check());
    return self.check_error.ok() ? 0 : 1;
  }

  void End(CURLcode result) {
    has_ended = true;
    if (result == CURLE_OK && bytes_error.ok()) return;
    HttpFailure& failed = failure.emplace();
    failed.kind = !bytes_error.ok()   ? HttpFailure::Kind::kOwnBytes
                  : !check_error.ok() ? HttpFailure::Kind::kStopped
                                      : KindOf(result);
    failed.own_error = bytes_error.ok() ? check_error : bytes_error;
    failed.cause = curl_easy_strerror(result);
    failed.detail = detail[0] != '\0' ? detail : failed.cause;
    failed.system_error = static_cast<int>(Info<long>(CURLINFO_OS_ERRNO));
  }

  CURL* const curl;
  ByteSource* const stream;
  const Receiver receiver;
  const std::function<absl::Status()> check;
  CURLcode setup_error = curl != nullptr ? CURLE_OK : CURLE_FAILED_INIT;
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers{nullptr, curl_slist_free_all};
  CURLM* group = nullptr;
  absl::Status bytes_error;  // Of `stream` or `receiver`.
  absl::Status check_error;
  char detail[CURL_ERROR_SIZE] = "";
  bool has_ended = false;
  std::optional<HttpFailure> failure;
};

HttpConnections& HttpConnections::OfThisThread() {
  thread_local HttpConnections connections;
  return connections;
}

HttpConnections::HttpConnections() : handle_(StartLibcurl() ? curl_easy_init() : nullptr) {}

HttpConnections::~HttpConnections() { curl_easy_cleanup(handle_); }

HttpCall::HttpCall(HttpConnections& connections, const HttpRequest& request, Receiver receiver)
    : state_(new State{connections.handle_, request.stream, std::move(receiver), request.check}) {
  state_->SetCallbacks();
  state_->Apply(request.settings);
  state_->SetHead(request);
  state_->SetBody(request);
}

HttpCall::~HttpCall() {
  if (state_->group != nullptr && curl_multi_remove_handle(state_->group, state_->curl) != CURLM_OK)
    Log(LogLevel::kWarning, "libcurl cannot let go of a request.");
  // The options point into this call. The connections outlast the reset.
  if (state_->curl != nullptr) curl_easy_reset(state_->curl);
}

void HttpCall::Run() {
  state_->End(state_->setup_error == CURLE_OK ? curl_easy_perform(state_->curl) : state_->setup_error);
}

bool HttpCall::has_ended() const { return state_->has_ended; }

const std::optional<HttpFailure>& HttpCall::failure() const { return state_->failure; }

bool HttpCall::was_sent() const { return state_->Info<long>(CURLINFO_REQUEST_SIZE) > 0; }

long HttpCall::code() const { return state_->Info<long>(CURLINFO_RESPONSE_CODE); }

std::string HttpCall::Header(const char* name) const {
  const char* const value = state_->FindHeader(name);
  return value != nullptr ? value : "";
}

bool HttpCall::HasHeader(const char* name) const { return state_->FindHeader(name) != nullptr; }

std::string HttpCall::content_type() const { return state_->TextInfo(CURLINFO_CONTENT_TYPE); }

std::string HttpCall::redirect_url() const { return state_->TextInfo(CURLINFO_REDIRECT_URL); }

// The header holds either a number of seconds or a date, which may lie in the past.
std::chrono::seconds HttpCall::retry_after() const {
  return std::chrono::seconds(std::max<curl_off_t>(state_->Info<curl_off_t>(CURLINFO_RETRY_AFTER), 0));
}

HttpCallGroup::HttpCallGroup() : handle_(StartLibcurl() ? curl_multi_init() : nullptr) {}

HttpCallGroup::~HttpCallGroup() {
  if (handle_ != nullptr && curl_multi_cleanup(handle_) != CURLM_OK)
    Log(LogLevel::kWarning, "libcurl cannot close its connections.");
}

void HttpCallGroup::Add(HttpCall& call) {
  HttpCall::State& state = *call.state_;
  if (state.setup_error != CURLE_OK) return state.End(state.setup_error);
  if (curl_multi_add_handle(handle_, state.curl) != CURLM_OK) return state.End(CURLE_FAILED_INIT);
  state.group = handle_;
}

absl::Status HttpCallGroup::Advance() {
  int count = 0;
  if (const CURLMcode code = curl_multi_perform(handle_, &count); code != CURLM_OK)
    return StatusOfGroup(code);
  while (const CURLMsg* const message = curl_multi_info_read(handle_, &count)) {
    HttpCall::State* state = nullptr;
    if (curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &state) != CURLE_OK)
      return StatusOfGroup(CURLM_INTERNAL_ERROR);
    state->End(message->data.result);
  }
  return absl::OkStatus();
}

absl::Status HttpCallGroup::Wait(std::chrono::milliseconds longest) {
  return StatusOfGroup(curl_multi_poll(handle_, nullptr, 0, static_cast<int>(longest.count()), nullptr));
}

std::optional<UrlParts> SplitUrl(const std::string& url) {
  const std::unique_ptr<CURLU, void (*)(CURLU*)> parts(curl_url(), curl_url_cleanup);
  if (parts == nullptr || url.find('\0') != url.npos ||
      curl_url_set(parts.get(), CURLUPART_URL, url.c_str(), 0) != CURLUE_OK) {
    return std::nullopt;
  }
  return UrlParts{PartOf(parts.get(), CURLUPART_SCHEME), PartOf(parts.get(), CURLUPART_HOST),
                  PartOf(parts.get(), CURLUPART_PORT)};
}

std::string UserAgentOr(std::string_view configured) {
  return std::string(configured.empty() ? "Diplo/" DIPLO_VERSION : configured);
}

}  // namespace diplo
