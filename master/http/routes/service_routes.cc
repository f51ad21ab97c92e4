#include "master/http/routes/question_routes.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "master/http/routes/forward.h"
#include "master/http/routes/jobs_report.h"
#include "master/http/routes/xml_reports.h"
#include "master/jobs/job_runner.h"

namespace diplo {
namespace {

bool Writes(const Exchange& exchange) {
  return exchange.request.method != "GET" && exchange.request.method != "HEAD";
}

// The whole body is there first, so that a slow client holds up no other write.
absl::StatusOr<std::string> Ask(Exchange& exchange,
                                absl::StatusOr<std::string> (*answer)(Services&,
                                                                      const Question&) = AnswerQuestion) {
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/!Writes(exchange)));
  ASSIGN_OR_RETURN(const std::string id, exchange.WriteId());
  std::unique_ptr<ByteSource> spooled;
  if (Writes(exchange)) {
    ASSIGN_OR_RETURN(spooled, exchange.SpoolBody());
  } else if (exchange.kind != "/jobs" &&
             exchange.kind != "/cost") {  // A busy server still tells of its work.
    RETURN_IF_ERROR(
        exchange.Admit(fmt::format("GET {}?{}", exchange.request.path, exchange.request.query_string)));
  }
  return answer(exchange.services, {exchange.request.method, exchange.request.path, exchange.parameters,
                                    spooled ? *spooled : exchange.body, id, exchange.cancellation,
                                    exchange.account, Preconditions(exchange.request)});
}

absl::Status Submit(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::string job, Ask(exchange));
  exchange.response.SetCode(202);
  exchange.response.AddHeader("Location",
                              exchange.UrlOf(kJobsPathStart) + std::to_string(NumberIn(ObjectIn(job), "id")));
  return exchange.SendJson(job);
}

}  // namespace

absl::Status ServeQuestion(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::string report, Ask(exchange));
  return exchange.SendJson(report);
}

// The index is a file of the leader's, so that all masters give the same ids.
absl::Status ServePaths(Exchange& exchange) { return ServeOnLeader(exchange, ServeQuestion); }

absl::Status ServeDocuments(Exchange& exchange) {
  if (Writes(exchange)) return ServeOnLeader(exchange, ServeQuestion);
  if (!exchange.parameters.Has("name")) return ServeQuestion(exchange);
  ASSIGN_OR_RETURN(const std::string document, Ask(exchange));
  exchange.response.AddHeader("Vary", "Accept-Encoding");
  const std::string tag = TagOfDocument(document, AcceptsGzip(exchange.request.accept_encoding));
  RETURN_IF_ERROR(Preconditions(exchange.request).CheckRead(tag, exchange.response));
  exchange.response.SetType("application/xml");
  // A browser would run the scripts of XHTML or SVG.
  exchange.response.AddHeader("Content-Security-Policy", "sandbox; default-src 'none'");
  return exchange.response.Write(document);
}

absl::Status ServeJobs(Exchange& exchange) {
  const bool posts = exchange.request.method == "POST";
  if (!posts || exchange.request.path != kJobWorkPath)
    return ServeOnLeader(exchange, posts ? Submit : ServeQuestion);

  ASSIGN_OR_RETURN(const std::string reply, Ask(exchange, [](Services& services, const Question& question) {
                     return WorkReport(services.jobs, question);
                   }));
  return exchange.SendJson(reply);
}

}  // namespace diplo
