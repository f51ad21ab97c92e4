#include "master/http/exchange.h"

#include <fmt/core.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/exec/cancellable_source.h"
#include "common/rdf/archive.h"
#include "common/rdf/borrowed_source.h"
#include "common/rdf/iri.h"
#include "common/rdf/spool.h"
#include "common/rdf/utf8.h"
#include "common/storage/status_macros.h"
#include "master/http/http_error.h"
#include "master/http/markers.h"
#include "master/http/origins.h"
#include "master/http/write_id.h"

namespace diplo {
namespace {

absl::Status CheckEncoding(const Request& request) {
  for (const char* const known : {"", "identity", "gzip", "x-gzip", "zstd"}) {
    if (absl::EqualsIgnoreCase(request.content_encoding, known)) return absl::OkStatus();
  }
  return HttpError(415, "Content-Encoding must be gzip or zstd");
}

}  // namespace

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

absl::Status Exchange::CheckMayWrite() const {
  if (MayWrite(database.config(), request)) return absl::OkStatus();
  return absl::PermissionDeniedError(fmt::format(
      "web pages from {} may not write to the database; list that origin in cors_origins under [http]",
      Excerpt(request.origin)));
}

absl::StatusOr<std::string> Exchange::WriteId() const {
  RETURN_IF_ERROR(CheckWriteId(request.idempotency_key));
  return request.idempotency_key;
}

absl::Status Exchange::StartTimeout() {
  ASSIGN_OR_RETURN(const std::string_view timeout, parameters.One("timeout"));
  double seconds = 0;
  if (!timeout.empty() && !(absl::SimpleAtod({timeout.data(), timeout.size()}, &seconds) && seconds >= 0)) {
    return absl::InvalidArgumentError(
        fmt::format("'timeout' must be a number of seconds, not '{}'", Excerpt(timeout)));
  }
  cancellation.deadline = DeadlineAfter(seconds);
  return absl::OkStatus();
}

absl::StatusOr<std::string> Exchange::Base(std::string fallback) const {
  ASSIGN_OR_RETURN(std::vector<std::string> bases, parameters.Iris("base"));
  return std::move(bases.empty() ? fallback : bases.back());
}

std::string Exchange::UrlOf(std::string_view path) const {
  return fmt::format("http://{}{}", request.host.empty() ? "localhost" : PercentEncode(request.host, ":[]"),
                     path);
}

absl::StatusOr<AnswerFormat> Exchange::ChooseFormat(std::span<const AnswerFormat> offers) {
  ASSIGN_OR_RETURN(const ChosenFormat chosen, Negotiate(request.accept, offers));
  response.SetType(chosen.media_type);
  if (request.method != "POST") response.AddHeader("Vary", "Accept, Accept-Encoding");
  return chosen.format;
}

absl::Status Exchange::Answer(PreparedQuery& query) {
  using Offers = std::span<const AnswerFormat>;
  ASSIGN_OR_RETURN(const AnswerFormat format,
                   ChooseFormat(GivesGraph(query.form()) ? Offers(kGraphOffers) : Offers(kResultOffers)));
  ASSIGN_OR_RETURN(const uint64_t rows, WriteAnswer(query, format, response));
  if (rows == 0) response.AddHeader(kNoRowsHeader, "true");
  return absl::OkStatus();
}

absl::Status Exchange::SendJson(std::string_view json) {
  response.SetType("application/json");
  return response.Write(json);
}

}  // namespace diplo
