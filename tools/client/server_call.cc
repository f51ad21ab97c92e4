#include "tools/client/server_call.h"

#include <fmt/core.h>

#include <system_error>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "common/net/curl_handle.h"
#include "common/net/own_headers.h"
#include "common/observe/url_secrets.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

constexpr size_t kKeptBytes = 4096;

struct Transfer {
  CURL* curl;
  ByteSource* body;
  ByteSink& out;
  absl::Status status;  // Of `body` and `out`.
  std::string tail;     // The end of the response, where a server says what went wrong.

  long Info(CURLINFO which) const {
    long value = 0;
    curl_easy_getinfo(curl, which, &value);
    return value;
  }
  bool succeeded() const { return Info(CURLINFO_RESPONSE_CODE) / 100 == 2; }
};

size_t OnSend(char* bytes, size_t, size_t size, Transfer* transfer) {
  const absl::StatusOr<size_t> got = transfer->body->Read(bytes, size);
  transfer->status.Update(got.status());
  return got.value_or(CURL_READFUNC_ABORT);
}

size_t OnReceive(char* bytes, size_t, size_t size, Transfer* transfer) {
  std::string& tail = transfer->tail;
  tail.append(bytes + size - std::min(size, kKeptBytes), bytes + size);
  tail.erase(0, tail.size() - std::min(tail.size(), kKeptBytes));
  if (transfer->succeeded()) transfer->status.Update(transfer->out.Write({bytes, size}));
  return transfer->status.ok() ? size : 0;
}

int OnProgress(void*, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
  return ProcessCancellation().cancelled ? 1 : 0;
}

absl::Status Failure(const std::string& url, CURLcode code, bool may_be_missing, Transfer& transfer) {
  if (code == CURLE_ABORTED_BY_CALLBACK) {
    return absl::CancelledError(
        "stopped before the server answered; if it had a whole write, that may commit");
  }
  const long http_status = transfer.Info(CURLINFO_RESPONSE_CODE);
  std::string& text = transfer.tail;
  absl::StripTrailingAsciiWhitespace(&text);
  if (http_status >= 300) {
    const char* type = nullptr;
    curl_easy_getinfo(transfer.curl, CURLINFO_CONTENT_TYPE, &type);
    const bool is_sentence = type != nullptr && std::string_view(type).starts_with("text/plain");
    if (is_sentence && !text.empty() && (http_status != 404 || may_be_missing))
      return absl::UnknownError(text);
    return absl::UnknownError(
        fmt::format("{} answered with HTTP {}; is it a Diplo server?", url, http_status));
  }
  const int system_error = static_cast<int>(transfer.Info(CURLINFO_OS_ERRNO));
  std::string cause =
      system_error != 0 ? std::generic_category().message(system_error) : curl_easy_strerror(code);
  if (code == CURLE_PEER_FAILED_VERIFICATION)
    cause = "its certificate is not trusted, or not for this name; see --tls-ca";
  if (transfer.Info(CURLINFO_REQUEST_SIZE) == 0) {
    return absl::UnavailableError(fmt::format("cannot reach the server at {}: {}", url, cause));
  }
  if (http_status < 200) {
    return absl::UnavailableError(fmt::format("the server at {} did not answer: {}", url, cause));
  }
  if (const size_t mark = text.rfind(kBrokenAnswerMark); mark != text.npos) {
    cause = text.substr(mark + kBrokenAnswerMark.size());
  }
  return absl::UnavailableError(fmt::format("the answer of {} is incomplete: {}", url, cause));
}

}  // namespace

absl::StatusOr<ServerReply> CallServer(const Server& server, const ServerCall& call, ByteSink& out) {
  const std::string& url = server.url;
  const CurlHandle handle = NewCurlHandle(url + call.path);
  CURL* const curl = handle.get();
  if (curl == nullptr) return absl::InternalError("cannot start libcurl");
  Transfer transfer{curl, call.body, out};

  const CurlHeaders headers(curl_slist_append(nullptr, fmt::format("Accept: {}", call.accept).c_str()),
                            curl_slist_free_all);
  if (!call.id.empty()) curl_slist_append(headers.get(), fmt::format("{}: {}", kIdHeader, call.id).c_str());
  if (!server.token.empty())
    curl_slist_append(headers.get(), ("Authorization: Bearer " + server.token).c_str());
  if (!server.authority_file.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, server.authority_file.c_str());
  if (call.body != nullptr) {
    curl_slist_append(headers.get(), fmt::format("Content-Type: {}", call.body_type).c_str());
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, OnSend);
    curl_easy_setopt(curl, CURLOPT_READDATA, &transfer);
    curl_easy_setopt(curl, CURLOPT_UPLOAD_BUFFERSIZE, 1L << 19);
  }
  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call.method);
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, OnReceive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &transfer);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, OnProgress);

  const CURLcode code = curl_easy_perform(curl);
  RETURN_IF_ERROR(transfer.status);
  if (code != CURLE_OK || !transfer.succeeded())
    return Failure(MaskUrlSecrets(url), code, call.may_be_missing, transfer);
  curl_header* header = nullptr;
  return ServerReply{curl_easy_header(curl, kNoRowsHeader, 0, CURLH_HEADER, -1, &header) == CURLHE_OK};
}

}  // namespace diplo
