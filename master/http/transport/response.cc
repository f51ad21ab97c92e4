#include "master/http/transport/response.h"

#include <fmt/core.h>

#include "absl/strings/ascii.h"
#include "common/io/text_position.h"
#include "common/net/own_headers.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/media_types.h"

namespace diplo {
namespace {

constexpr size_t kHeldBytes = size_t{128} << 10;
constexpr size_t kLeastCompressedBytes = 256;

}  // namespace

void Response::AddHeader(std::string_view name, std::string_view value) {
  headers_.append(name).append(": ");
  for (const char c : value) {
    if (absl::ascii_iscntrl(c) && c != '\t') {
      headers_ += fmt::format("%{:02X}", c);
    } else {
      headers_ += c;
    }
  }
  headers_.append("\r\n");
}

int Response::CodeAfter(const absl::Status& outcome) const {
  return outcome.ok() || streaming_ ? code_ : HttpCodeOf(outcome);
}

absl::Status Response::Write(std::string_view bytes) {
  if (is_head() && streaming_) return absl::CancelledError("the rest of the body is not needed");
  if (held_.size() + bytes.size() >= kHeldBytes) return SendPart(bytes, /*last=*/false);
  held_.Append(bytes);
  return absl::OkStatus();
}

bool Response::Finish(const absl::Status& outcome) {
  if (!outcome.ok() && streaming_ && !is_head()) {
    BreakOff(outcome);
    return false;
  }
  if (!outcome.ok() && !streaming_) {
    code_ = HttpCodeOf(outcome);
    type_ = code_ == 304 ? "" : "text/plain";
    if (code_ != 304) tag_.clear();
    if (code_ == 503 && !absl::IsCancelled(outcome)) AddHeader("Retry-After", "1");
    held_.Truncate(0);
    held_.Append(MessageOf(outcome));
    if (!held_.view().ends_with('\n')) held_.Append('\n');
  }
  const bool sent = (streaming_ ? SendPart({}, /*last=*/true) : SendWhole()).ok();
  const bool goes_on = sent && keeps_connection();
  if (sent && !reader_.done()) socket_.Linger();
  code_ = 200;
  type_.clear();
  tag_.clear();
  headers_.clear();
  streaming_ = false;
  gzip_.reset();
  held_.Truncate(0);
  if (compressed_.size() > 2 * kHeldBytes) compressed_ = {};
  return goes_on;
}

// HTTP/1.0 has no chunks: there, closing the connection ends a streamed body.
bool Response::keeps_connection() const {
  return reader_.request().keep_alive && reader_.done() && (reader_.request().is_http_1_1 || !streaming_);
}

void Response::StartHead() {
  framing_.assign("HTTP/1.1 ").append(StatusLineOf(code_)).append("\r\n").append(headers_);
  if (!tag_.empty()) framing_.append("ETag: ").append(tag_).append("\r\n");
  if (!type_.empty()) {
    // An error quotes its request, and no browser may take that for a page.
    framing_.append("X-Content-Type-Options: nosniff\r\nContent-Type: ").append(type_);
    framing_.append(type_.starts_with("text/") ? "; charset=utf-8\r\n" : "\r\n");
  }
  if (!keeps_connection()) {
    framing_.append("Connection: close\r\n");
  } else if (!reader_.request().is_http_1_1) {
    framing_.append("Connection: keep-alive\r\n");
  }
  if (code_ == 200 && (streaming_ || held_.size() >= kLeastCompressedBytes) &&
      AcceptsGzip(reader_.request().accept_encoding)) {
    framing_.append("Content-Encoding: gzip\r\n");
    gzip_.emplace();
  }
}

absl::Status Response::SendWhole() {
  StartHead();
  std::string_view body = held_.view();
  if (gzip_) {
    compressed_.Truncate(0);
    gzip_->Encode(body, /*last=*/true, compressed_);
    body = compressed_.view();
  }
  const bool has_body = code_ != 204 && code_ != 304;
  if (has_body) framing_.append("Content-Length: ").append(std::to_string(body.size())).append("\r\n");
  framing_.append("\r\n");
  return socket_.Send({framing_, has_body && !is_head() ? body : std::string_view()});
}

// Sends what is held, and then `bytes`, which are not copied.
absl::Status Response::SendPart(std::string_view bytes, bool last) {
  const Request& request = reader_.request();
  framing_.clear();
  if (!std::exchange(streaming_, true)) {
    StartHead();
    framing_.append(request.is_http_1_1 ? "Transfer-Encoding: chunked\r\n\r\n" : "\r\n");
  }
  std::string_view first = held_.view();
  held_.Truncate(0);
  if (is_head()) return socket_.Send({framing_});
  if (gzip_) {
    compressed_.Truncate(0);
    if (!first.empty()) gzip_->Encode(first, /*last=*/false, compressed_);
    gzip_->Encode(std::exchange(bytes, {}), last, compressed_);
    first = compressed_.view();
  }
  std::string_view ending;
  if (request.is_http_1_1) {
    const size_t size = first.size() + bytes.size();
    if (size > 0) framing_.append(fmt::format("{:x}\r\n", size));
    ending = last ? "\r\n0\r\n\r\n" : "\r\n";
    if (size == 0) ending.remove_prefix(2);
  }
  return socket_.Send({framing_, first, bytes, ending});
}

// The last chunk is never sent, so a client's HTTP library reports an error. For one that does not, the text
// ends with the cause, which breaks its syntax.
void Response::BreakOff(const absl::Status& error) {
  SendPart(fmt::format("{}{}\n", kBrokenAnswerMark, MessageOf(error)), /*last=*/false).IgnoreError();
  if (!reader_.request().is_http_1_1) socket_.ResetOnClose();
}

}  // namespace diplo
