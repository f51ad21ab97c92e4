#include "tools/download.h"

#include <fmt/core.h>

#include <thread>

#include "tools/byte_pipe.h"
#include "tools/curl_handle.h"
#include "tools/stop_signals.h"

namespace diplo {
namespace {

constexpr char kAccept[] =
    "Accept: application/n-quads, application/trig, text/turtle, application/n-triples, "
    "application/rdf+xml;q=0.9, */*;q=0.1";
constexpr long kSilentSeconds = 300;

class UrlSource final : public ByteSource {
 public:
  explicit UrlSource(const std::string& url) : thread_([this, url] { pipe_.Close(Fetch(url)); }) {}
  ~UrlSource() override {
    abandoned_ = true;
    pipe_.Close(absl::CancelledError("the download is not needed any more"));
  }

  absl::StatusOr<size_t> Read(char* out, size_t size) override { return pipe_.Read(out, size); }

 private:
  static size_t OnReceive(char* bytes, size_t, size_t size, UrlSource* self) {
    return self->pipe_.Write({bytes, size}).ok() ? size : 0;
  }

  static int OnProgress(UrlSource* self, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    return self->abandoned_ || ProcessCancellation().cancelled ? 1 : 0;
  }

  absl::Status Fetch(const std::string& url) {
    const CurlHandle handle = NewCurlHandle(url);
    CURL* const curl = handle.get();
    if (curl == nullptr) return absl::InternalError("cannot start libcurl");
    const CurlHeaders headers(curl_slist_append(nullptr, kAccept), curl_slist_free_all);
    char cause[CURL_ERROR_SIZE] = "";
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
    curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
    curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
    curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
    curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 10L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kSilentSeconds);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, OnReceive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, this);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, OnProgress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, this);
    const CURLcode code = curl_easy_perform(curl);
    if (code == CURLE_OK) return absl::OkStatus();
    return absl::UnavailableError(
        fmt::format("cannot read {}: {}", url, cause[0] != '\0' ? cause : curl_easy_strerror(code)));
  }

  BytePipe pipe_;
  std::atomic<bool> abandoned_{false};
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<ByteSource> Download(const std::string& url) { return std::make_unique<UrlSource>(url); }

}  // namespace diplo
