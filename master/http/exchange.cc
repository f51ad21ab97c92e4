#include "master/http/exchange.h"

#include "absl/strings/match.h"
#include "common/rdf/archive.h"
#include "common/rdf/borrowed_source.h"
#include "common/storage/status_macros.h"
#include "master/http/http_error.h"
#include "master/http/markers.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<ByteSource>> Exchange::OpenBody() {
  for (const char* const known : {"", "identity", "gzip", "x-gzip", "zstd"}) {
    if (!absl::EqualsIgnoreCase(request.content_encoding, known)) continue;
    return Decompress(std::make_unique<BorrowedSource>(body), "the request");
  }
  return HttpError(415, "Content-Encoding must be gzip or zstd");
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
