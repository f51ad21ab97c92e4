#include "master/http/explore_routes.h"

#include "common/storage/status_macros.h"
#include "master/http/forward.h"
#include "master/http/jobs_report.h"
#include "master/warehouse/job_runner.h"
#include "master/warehouse/json.h"

namespace diplo {
namespace {

bool Writes(const Exchange& exchange) {
  return exchange.request.method != "GET" && exchange.request.method != "HEAD";
}

// The whole body is there first, so that a slow client holds up no other write.
absl::StatusOr<std::string> Ask(Exchange& exchange,
                                absl::StatusOr<std::string> (*answer)(Services&,
                                                                      const Question&) = AnswerQuestion) {
  RETURN_IF_ERROR(exchange.StartTimeout());
  ASSIGN_OR_RETURN(const std::string id, exchange.WriteId());
  std::unique_ptr<ByteSource> spooled;
  if (Writes(exchange)) {
    ASSIGN_OR_RETURN(spooled, exchange.SpoolBody());
  }
  return answer(exchange.services,
                {exchange.request.method, exchange.request.path, exchange.parameters,
                 spooled ? *spooled : exchange.body, id, exchange.cancellation, exchange.account});
}

absl::Status AskLeader(Exchange& exchange, absl::Status (*serve)(Exchange&)) {
  if (Writes(exchange)) RETURN_IF_ERROR(exchange.CheckMayWrite());
  return OnLeader(exchange, [&] { return serve(exchange); });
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
absl::Status ServePaths(Exchange& exchange) { return AskLeader(exchange, ServeQuestion); }

absl::Status ServeDocuments(Exchange& exchange) {
  if (Writes(exchange)) return AskLeader(exchange, ServeQuestion);
  if (!exchange.parameters.Has("name")) return ServeQuestion(exchange);
  ASSIGN_OR_RETURN(const std::string document, Ask(exchange));
  exchange.response.SetType("application/xml");
  // A browser would run the scripts of XHTML or SVG.
  exchange.response.AddHeader("Content-Security-Policy", "sandbox; default-src 'none'");
  return exchange.response.Write(document);
}

absl::Status ServeJobs(Exchange& exchange) {
  const bool posts = exchange.request.method == "POST";
  if (!posts || exchange.request.path != kJobWorkPath)
    return AskLeader(exchange, posts ? Submit : ServeQuestion);
  RETURN_IF_ERROR(exchange.CheckMayWrite());
  ASSIGN_OR_RETURN(const std::string reply, Ask(exchange, [](Services& services, const Question& question) {
                     return WorkReport(services.jobs, question);
                   }));
  return exchange.SendJson(reply);
}

}  // namespace diplo
