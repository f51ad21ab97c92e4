#include "master/http/transport/request.h"

#include <fmt/core.h>

#include <boost/beast/http/basic_parser.hpp>
#include <limits>
#include <optional>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "common/net/own_headers.h"
#include "master/http/transport/http_error.h"

namespace diplo {
namespace {

namespace http = boost::beast::http;
using boost::beast::error_code;
using BeastText = boost::beast::string_view;

// A query in a URL can be long.
constexpr size_t kMaxHeadBytes = size_t{1} << 20;
constexpr size_t kLongestHost = 300;
constexpr size_t kReceiveBytes = size_t{64} << 10;

// Fills a Request with the head of one message, and copies its body to `room`.
class Parser final : public http::basic_parser<true> {
 public:
  explicit Parser(Request& request) : request_(request) {
    header_limit(kMaxHeadBytes);
    body_limit(std::numeric_limits<uint64_t>::max());
  }

  char* room = nullptr;
  size_t room_size = 0;
  bool expects_continue = false;

 private:
  void on_request_impl(http::verb, BeastText method, BeastText target, int version, error_code&) override {
    // A proxy sends the whole URL.
    if (target.starts_with("http://") || target.starts_with("https://"))
      target.remove_prefix(std::min(target.find('/', target.find(':') + 3), target.size()));
    const size_t mark = std::min(target.find('?'), target.size());
    request_.method.assign(method.data(), method.size());
    request_.path.assign(target.data(), mark);
    target.remove_prefix(std::min(mark + 1, target.size()));
    request_.query_string.assign(target.data(), target.size());
    request_.is_http_1_1 = version >= 11;
  }

  std::string* Slot(http::field name) {
    switch (name) {
      case http::field::accept:
        return &request_.accept;
      case http::field::accept_encoding:
        return &request_.accept_encoding;
      case http::field::content_type:
        return &request_.content_type;
      case http::field::content_encoding:
        return &request_.content_encoding;
      case http::field::host:
        return &request_.host;
      case http::field::authorization:
        return &request_.authorization;
      case http::field::origin:
        return &request_.origin;
      case http::field::access_control_request_headers:
        return &request_.requested_headers;
      default:
        return nullptr;
    }
  }

  void on_field_impl(http::field name, BeastText spelling, BeastText value, error_code&) override {
    if (is_header_done()) return;  // A trailer.
    if (name == http::field::expect) {
      expects_continue = request_.is_http_1_1 && boost::beast::iequals(value, "100-continue");
    } else if (name == http::field::if_match || name == http::field::if_none_match) {
      std::string& list = name == http::field::if_match ? request_.if_match : request_.if_none_match;
      list.append(value.data(), value.size()).append(",");
    } else if (boost::beast::iequals(spelling, kIdHeader)) {
      request_.idempotency_key.assign(value.data(), value.size());
    } else if (boost::beast::iequals(spelling, kForwardedHeader)) {
      request_.forwarded.assign(value.data(), value.size());
    } else if (boost::beast::iequals(spelling, "X-Requested-With")) {
      request_.requested_with.assign(value.data(), value.size());
    } else if (std::string* const slot = Slot(name)) {
      slot->append(slot->empty() ? "" : ",").append(value.data(), value.size());
    }
  }

  size_t on_body_impl(BeastText body, error_code&) override {
    const size_t size = body.copy(room, room_size);
    room += size;
    room_size -= size;
    return size;
  }
  size_t on_chunk_body_impl(uint64_t, BeastText body, error_code& error) override {
    return on_body_impl(body, error);
  }

  void on_response_impl(int, BeastText, int, error_code&) override {}
  void on_header_impl(error_code&) override {}
  void on_body_init_impl(const boost::optional<uint64_t>&, error_code&) override {}
  void on_chunk_header_impl(uint64_t, BeastText, error_code&) override {}
  void on_finish_impl(error_code&) override {}

  Request& request_;
};

class BeastReader final : public RequestReader {
 public:
  BeastReader(Socket& socket, RequestMemory& memory, uint64_t max_body_bytes)
      : socket_(socket), memory_(memory), max_body_bytes_(max_body_bytes) {}
  ~BeastReader() override { Release(); }

  absl::StatusOr<bool> Next() override {
    // Assigning would keep the room of a long URL.
    std::exchange(request_, {});
    if (input_.size() > 2 * kReceiveBytes) {
      ByteBuffer rest;
      rest.Append(unread());
      input_ = std::move(rest);
      parsed_ = 0;
    }
    body_bytes_ = 0;
    parser_.emplace(request_);
    // Some clients send a line break after a body.
    while (unread().empty() || unread()[0] == '\r' || unread()[0] == '\n') {
      if (!unread().empty()) {
        ++parsed_;
      } else if (!Receive().ok()) {
        return false;
      }
    }
    while (!parser_->is_header_done()) {
      const absl::Status status = Step();
      if (absl::IsCancelled(status) || absl::IsDeadlineExceeded(status)) return false;
      RETURN_IF_ERROR(status);
      if (!parser_->is_header_done() && unread().size() > held_)
        RETURN_IF_ERROR(Hold(unread().size() - held_));
    }
    if (request_.host.size() > kLongestHost)
      return absl::InvalidArgumentError("the Host is longer than any name");
    request_.content_length = parser_->content_length().value_or(0);
    request_.keep_alive = parser_->keep_alive();
    return true;
  }

  const Request& request() const override { return request_; }
  bool done() const override { return parser_->is_done(); }

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    if (std::max(request_.content_length, body_bytes_) > max_body_bytes_) {
      return HttpError(413,
                       fmt::format("the request is longer than {} MiB, the max_upload_megabytes under [http]",
                                   max_body_bytes_ >> 20));
    }
    if (std::exchange(parser_->expects_continue, false) && !done()) {
      RETURN_IF_ERROR(socket_.Send({"HTTP/1.1 100 Continue\r\n\r\n"}));
    }
    parser_->room = out;
    parser_->room_size = size;
    while (parser_->room == out && !done()) {
      const absl::Status status = Step();
      if (!status.ok()) return absl::IsDeadlineExceeded(status) ? HttpError(408, MessageOf(status)) : status;
    }
    body_bytes_ += parser_->room - out;
    return parser_->room - out;
  }

  absl::Status Hold(size_t bytes) override {
    const size_t before = Counted();
    held_ += bytes;
    const size_t more = Counted() - before;
    if (more == 0 || (memory_.used += more) <= memory_.capacity) return absl::OkStatus();
    return absl::UnavailableError("the server holds too many long requests; try again in a moment");
  }

  void Release() override {
    if (Counted() > 0) memory_.used -= Counted();
    held_ = 0;
  }

 private:
  size_t Counted() const { return held_ - std::min(held_, RequestMemory::kFreeBytes); }
  std::string_view unread() const { return input_.view().substr(parsed_); }

  // Parses one piece of the message, or receives more of it.
  absl::Status Step() {
    if (unread().empty()) return Receive();
    error_code error;
    parsed_ += parser_->put(boost::asio::const_buffer(unread().data(), unread().size()), error);
    if (!error) return absl::OkStatus();
    if (error == http::error::need_more && unread().size() <= kMaxHeadBytes) return Receive();
    if (error == http::error::need_more || error == http::error::header_limit) {
      return HttpError(431, "the URL and the headers exceed 1 MiB; send a long query with POST");
    }
    return absl::InvalidArgumentError("the request is not valid HTTP: " + error.message());
  }

  absl::Status Receive() {
    if (parsed_ > 0) {
      const std::string_view rest = unread();
      input_.Truncate(0);
      std::memmove(input_.Room(0), rest.data(), rest.size());
      input_.Extend(rest.size());
      parsed_ = 0;
    }
    ASSIGN_OR_RETURN(const size_t got, socket_.Receive(input_.Room(kReceiveBytes), kReceiveBytes));
    input_.Extend(got);
    return got > 0 ? absl::OkStatus() : absl::CancelledError("the request broke off before its end");
  }

  Socket& socket_;
  RequestMemory& memory_;
  const uint64_t max_body_bytes_;
  size_t held_ = 0;
  uint64_t body_bytes_ = 0;
  ByteBuffer input_;
  size_t parsed_ = 0;  // Of `input_`.
  Request request_;
  std::optional<Parser> parser_;
};

}  // namespace

std::unique_ptr<RequestReader> RequestReader::Create(Socket& socket, RequestMemory& memory,
                                                     uint64_t max_body_bytes) {
  return std::make_unique<BeastReader>(socket, memory, max_body_bytes);
}

}  // namespace diplo
