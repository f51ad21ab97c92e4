#include "master/http/routes/search_report.h"

#include "common/base/status_macros.h"
#include "master/service/json_text.h"

namespace diplo {

absl::StatusOr<std::string> SearchReport(Database& database, const Parameters& parameters,
                                         const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::string_view words, parameters.One("q"));
  if (words.empty()) return absl::InvalidArgumentError("give the words to search for as the parameter 'q'");
  ASSIGN_OR_RETURN(const uint64_t limit, parameters.Number("limit", kUsualPage, kLongestPage));
  ASSIGN_OR_RETURN(const uint64_t offset, parameters.Number("offset", 0, 10 * kLongestPage));
  ASSIGN_OR_RETURN(const SearchAnswer answer, database.Search(words, offset + limit, &cancellation));
  JsonText json;
  json.Open('{').Name("total").Value(answer.total).Name("hits").Open('[');
  for (size_t rank = offset; rank < answer.hits.size(); ++rank) {
    json.Open('{')
        .Name("term")
        .String(TermText(answer.hits[rank].term.view()))
        .Name("score")
        .Value(answer.hits[rank].score)
        .Close('}');
  }
  return json.Close(']').Close('}').Finish();
}

}  // namespace diplo
