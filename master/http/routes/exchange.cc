#include "master/http/routes/exchange.h"

#include <fmt/core.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/archive.h"
#include "common/io/borrowed_source.h"
#include "common/io/cancellable_source.h"
#include "common/io/percent_encoding.h"
#include "common/net/own_headers.h"
#include "common/observe/url_secrets.h"
#include "common/storage/spool.h"
#include "master/http/routes/endpoint.h"
#include "master/http/transport/http_error.h"
#include "master/service/write_id.h"

namespace diplo {
namespace {

// While other queries wait, one whose client has held it up for so long loses its place.
constexpr std::chrono::seconds kStallInCrowd{2};

absl::Status CheckEncoding(const Request& request) {
  for (const char* const known : {"", "identity", "gzip", "x-gzip", "zstd"}) {
    if (absl::EqualsIgnoreCase(request.content_encoding, known)) return absl::OkStatus();
  }
  return HttpError(415, "Content-Encoding must be gzip or zstd");
}

}  // namespace

Exchange::Exchange(Endpoint& its_endpoint, const Arrival& arrival)
    : endpoint(its_endpoint),
      services(endpoint.services),
      engine(services.engine),
      database(services.database),
      scratch_folder(services.folder),
      socket(arrival.socket),
      request(arrival.reader.request()),
      body(arrival.reader),
      response(arrival.response),
      cancellation(arrival.cancellation),
      connections(arrival.connections),
      id(services.running.NewId()) {}

absl::Status Exchange::Need(Right right) const {
  return endpoint.access.Check(right, database.config().http, request, response);
}

absl::StatusOr<std::string> Exchange::ReadBody() {
  const size_t most = database.config().http.max_request_bytes;
  std::unique_ptr<ByteSource> decoded;
  if (!request.content_encoding.empty() && request.content_length <= most) {
    ASSIGN_OR_RETURN(decoded, OpenBody());
  }
  std::string whole;
  for (char piece[1 << 14]; std::max<uint64_t>(whole.size(), request.content_length) <= most;) {
    ASSIGN_OR_RETURN(const size_t size, (decoded ? *decoded : body).Read(piece, sizeof(piece)));
    if (size == 0) return whole;
    RETURN_IF_ERROR(body.Hold(size));
    whole.append(piece, size);
  }
  return HttpError(413, fmt::format("the request is longer than {} MiB, the max_request_megabytes under "
                                    "[http]; send much data to /store",
                                    most >> 20));
}

absl::StatusOr<std::unique_ptr<ByteSource>> Exchange::OpenBody() {
  RETURN_IF_ERROR(CheckEncoding(request));
  return Decompress(std::make_unique<BorrowedSource>(body), "the request");
}

absl::StatusOr<std::unique_ptr<ByteSource>> Exchange::SpoolBody() {
  RETURN_IF_ERROR(CheckEncoding(request));
  ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> bytes, Spool(body, scratch_folder));
  ASSIGN_OR_RETURN(bytes, Decompress(std::move(bytes), "the request"));
  return std::make_unique<CancellableSource>(std::move(bytes), cancellation);
}

absl::StatusOr<std::string> Exchange::WriteId() const {
  RETURN_IF_ERROR(CheckWriteId(request.idempotency_key));
  return request.idempotency_key;
}

absl::Status Exchange::StartTimeout(bool bounded) {
  ASSIGN_OR_RETURN(const std::string_view timeout, parameters.One("timeout"));
  double seconds = 0;
  if (!timeout.empty() && !(absl::SimpleAtod({timeout.data(), timeout.size()}, &seconds) && seconds >= 0)) {
    return absl::InvalidArgumentError(
        fmt::format("'timeout' must be a number of seconds, not '{}'", Excerpt(timeout)));
  }
  const double usual = database.config().queries.timeout_seconds;
  const bool is_more = usual > 0 && (seconds == 0 || seconds > usual);
  if (is_more && ((bounded && seconds == 0) || !endpoint.access.IsFromOwner(request))) seconds = usual;
  cancellation.deadline = DeadlineAfter(seconds);
  return absl::OkStatus();
}

void Exchange::Describe(std::string_view its_text, bool waiting) {
  // Twice as much is masked, so that the cut falls within no password.
  text = MaskUrlSecrets(its_text.substr(0, 2 * kShownBytes)).substr(0, kShownBytes + 1);
  listing_.emplace(services.running, id, text, cancellation, waiting);
  response.AddHeader(kQueryIdHeader, std::to_string(id));
}

absl::Status Exchange::Admit(std::string_view its_text) {
  if (!its_text.empty()) Describe(its_text, /*waiting=*/true);
  ASSIGN_OR_RETURN(pass_, endpoint.gate.Enter(cancellation));
  if (listing_) listing_->Start();
  socket.gives_up = [&stop = cancellation, &gate = endpoint.gate](Socket::Clock::duration stalled) {
    return !stop.Check("").ok() || (stalled >= kStallInCrowd && gate.IsCrowded());
  };
  return absl::OkStatus();
}

absl::StatusOr<std::string> Exchange::Base(std::string fallback) const {
  ASSIGN_OR_RETURN(std::vector<std::string> bases, parameters.Iris("base"));
  return std::move(bases.empty() ? fallback : bases.back());
}

std::string Exchange::UrlOf(std::string_view path) const {
  return fmt::format("{}://{}{}", endpoint.scheme,
                     request.host.empty() ? "localhost" : PercentEncode(request.host, ":[]"), path);
}

absl::StatusOr<AnswerFormat> Exchange::ChooseFormat(std::span<const AnswerFormat> offers) {
  ASSIGN_OR_RETURN(const ChosenFormat chosen, Negotiate(request.accept, offers));
  response.SetType(chosen.media_type);
  if (request.method != "POST") response.AddHeader("Vary", "Accept, Accept-Encoding");
  return chosen.format;
}

absl::Status Exchange::Answer(PreparedQuery& query) {
  ASSIGN_OR_RETURN(const AnswerFormat format, ChooseFormat(OffersFor(query.form())));
  ASSIGN_OR_RETURN(rows, WriteAnswer(query, format, response));
  if (rows == 0U) response.AddHeader(kNoRowsHeader, "true");
  return absl::OkStatus();
}

absl::Status Exchange::SendJson(std::string_view json) {
  response.SetType("application/json");
  return response.Write(json);
}

}  // namespace diplo
