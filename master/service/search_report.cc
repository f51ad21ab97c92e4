#include "master/service/search_report.h"

#include "common/base/status_macros.h"
#include "master/service/json_text.h"

namespace diplo {

absl::StatusOr<std::string> Report(Services& services, const SearchRequest& request, const Caller& caller) {
  if (request.words.empty())
    return absl::InvalidArgumentError("give the words to search for as the parameter 'q'");
  ASSIGN_OR_RETURN(const uint64_t limit, CheckedLimit(request.page, SearchRequest::kBounds));
  const uint64_t offset = request.page.offset;
  ASSIGN_OR_RETURN(const SearchAnswer answer,
                   services.database.Search(request.words, offset + limit, &caller.cancellation));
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
