#include "master/http/routes/services.h"

#include "common/io/text_position.h"
#include "master/http/routes/cost_report.h"
#include "master/http/routes/jobs_report.h"
#include "master/http/routes/paths_report.h"
#include "master/http/routes/search_report.h"
#include "master/http/routes/xml_reports.h"
#include "master/http/transport/http_error.h"

namespace diplo {
namespace {

absl::StatusOr<std::string> AskService(Services& services, const Question& question) {
  const std::string_view path = question.path;
  if (path.starts_with("/search"))
    return SearchReport(services.database, question.parameters, question.cancellation);
  if (path.starts_with("/paths"))
    return PathsReport(services.paths, question.method, path, question.parameters, question.cancellation);
  if (path.starts_with("/xpath")) return XPathReport(services.database, question);
  if (path.starts_with("/documents")) return DocumentsReport(services.database, question);
  if (path.starts_with("/jobs")) return JobsReport(services.jobs, question);
  return path.starts_with("/cost") ? CostReport(services, question) : AdviceReport(services, question);
}

}  // namespace

Account AccountOf(std::string_view path) {
  constexpr std::string_view kAccounts[][3] = {
      {"/sparql", "sparql", ""},      {"/xpath", "xpath", ""},
      {"/store", "store", ""},        {"/batch", "batch", ""},
      {"/search", "index", "words"},  {"/paths", "index", "paths"},
      {"/graphs", "index", "graphs"}, {"/documents", "index", "documents"},
      {"/layout", "index", "copies"}};
  for (const auto& [start, kind, name] : kAccounts) {
    if (path.starts_with(start)) return {kind, std::string(name)};
  }
  return {};
}

absl::StatusOr<std::string> AnswerQuestion(Services& services, const Question& question) {
  absl::StatusOr<std::string> answer = AskService(services, question);
  if (absl::IsFailedPrecondition(answer.status())) return HttpError(409, MessageOf(answer.status()));
  if (answer.ok()) Metered::Add(&Usage::bytes_sent, answer->size());
  return answer;
}

}  // namespace diplo
