#include "master/http/routes/batch_route.h"

#include <fmt/core.h>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/storage/spool.h"
#include "master/http/routes/query_length.h"
#include "master/http/transport/posted_batch.h"
#include "master/service/reports.h"
#include "master/service/services.h"

namespace diplo {

absl::Status ServeBatch(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::string text, exchange.ReadBody());
  RETURN_IF_ERROR(CheckQueryLength(text));
  ASSIGN_OR_RETURN(PostedBatch posted, ReadPostedBatch(text, exchange.UrlOf("/sparql")));
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/true));
  RETURN_IF_ERROR(exchange.Admit(""));

  BatchRequest batch{.scheduler = posted.scheduler};
  std::vector<std::string> media_types(posted.queries.size());  // As the client named each chosen format.
  for (size_t place = 0; place < posted.queries.size(); ++place) {
    const auto choose = [&, place](sparql::QueryForm form) -> absl::StatusOr<AnswerFormat> {
      ASSIGN_OR_RETURN(ChosenFormat chosen, Negotiate(posted.queries[place].accept, OffersFor(form)));
      media_types[place] = std::move(chosen.media_type);
      return chosen.format;
    };
    batch.queries.push_back({.query = std::move(posted.queries[place].query),
                             .base = std::move(posted.queries[place].base),
                             .choose_format = choose});
  }

  Response& response = exchange.response;
  const std::string boundary = RandomId();
  response.SetType("multipart/mixed; boundary=" + boundary);
  RETURN_IF_ERROR(response.Write("--" + boundary));
  const auto send = [&](std::string_view name, std::string_view type, ByteSource& content) {
    RETURN_IF_ERROR(response.Write(fmt::format(
        "\r\nContent-Type: {}\r\nContent-Disposition: attachment; filename=\"{}\"\r\n\r\n", type, name)));
    RETURN_IF_ERROR(CopyBytes(content, response));
    return response.Write("\r\n--" + boundary);
  };
  ASSIGN_OR_RETURN(const std::vector<BatchOutcome> outcomes,
                   AnswerBatch(exchange.engine, batch, exchange.scratch_folder, exchange.cancellation,
                               exchange.services.running, [&](size_t place, ByteSource& answer) {
                                 return send(std::to_string(place), media_types[place], answer);
                               }));
  const std::string report = BatchReport(outcomes);
  StringSource content(report);
  RETURN_IF_ERROR(send(kBatchReportName, "application/json", content));
  return response.Write("--\r\n");
}

}  // namespace diplo
