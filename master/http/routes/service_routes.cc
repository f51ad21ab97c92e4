#include "master/http/routes/service_routes.h"

#include <fmt/core.h>

#include <limits>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "master/http/routes/forward.h"
#include "master/http/routes/paths_request.h"
#include "master/http/routes/preconditions.h"
#include "master/http/transport/http_error.h"
#include "master/jobs/job_runner.h"
#include "master/service/xml_reports.h"
#include "master/xml/documents.h"

namespace diplo {
namespace {

constexpr size_t kLongestJob = size_t{1} << 20;

// What a request has beside its URL.
struct Payload {
  std::string write_id;
  std::unique_ptr<ByteSource> body;  // Null unless the request writes.
};

enum class Queueing : uint8_t {
  kAmongQueries,  // A read waits for a place among the running queries.
  kNone,          // For the reads by which a busy server still tells of its work.
};

using RequestParser = absl::StatusOr<ServiceRequest> (*)(const Exchange&, const Payload&);

bool Writes(const Exchange& exchange) {
  return exchange.request.method != "GET" && exchange.request.method != "HEAD";
}

// A write's whole body is received first, so that a slow client holds up no other write.
absl::StatusOr<Payload> Receive(Exchange& exchange, Queueing queueing) {
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/!Writes(exchange)));
  Payload payload;
  ASSIGN_OR_RETURN(payload.write_id, exchange.WriteId());
  if (Writes(exchange)) {
    ASSIGN_OR_RETURN(payload.body, exchange.SpoolBody());
  } else if (queueing == Queueing::kAmongQueries) {
    RETURN_IF_ERROR(
        exchange.Admit(fmt::format("GET {}?{}", exchange.request.path, exchange.request.query_string)));
  }
  return payload;
}

absl::StatusOr<std::string> ParseAndCall(Exchange& exchange, RequestParser parse, Queueing queueing) {
  ASSIGN_OR_RETURN(const Payload payload, Receive(exchange, queueing));
  const absl::StatusOr<ServiceRequest> request = parse(exchange, payload);
  RETURN_IF_ERROR(AsConflict(request.status()));
  absl::StatusOr<std::string> answer =
      CallService(exchange.services, *request, {exchange.cancellation, exchange.account});
  RETURN_IF_ERROR(AsConflict(answer.status()));
  return answer;
}

absl::Status SendReport(Exchange& exchange, RequestParser parse,
                        Queueing queueing = Queueing::kAmongQueries) {
  ASSIGN_OR_RETURN(const std::string report, ParseAndCall(exchange, parse, queueing));
  return exchange.SendJson(report);
}

absl::StatusOr<ServiceRequest> ParseSearch(const Exchange& exchange, const Payload&) {
  SearchRequest request;
  ASSIGN_OR_RETURN(request.words, exchange.parameters.One("q"));
  ASSIGN_OR_RETURN(request.page, exchange.parameters.Page(SearchRequest::kBounds));
  return request;
}

absl::StatusOr<ServiceRequest> ParseXPath(const Exchange& exchange, const Payload&) {
  const Parameters& parameters = exchange.parameters;
  ASSIGN_OR_RETURN(const std::string_view expression, parameters.One("query"));
  ASSIGN_OR_RETURN(const std::string_view index, parameters.One("index"));
  ASSIGN_OR_RETURN(XPathRequest request, ReadXPathRequest(expression, parameters.All("namespace"), index));
  ASSIGN_OR_RETURN(request.page, parameters.Page(XPathRequest::kBounds));
  return request;
}

absl::StatusOr<ServiceRequest> ParseCost(const Exchange& exchange, const Payload&) {
  ASSIGN_OR_RETURN(const uint64_t limit,
                   exchange.parameters.Number("limit", kUsualPage, CostRequest::kBounds.limit));
  return CostRequest{limit};
}

absl::StatusOr<ServiceRequest> ParseAdvice(const Exchange& exchange, const Payload&) {
  ASSIGN_OR_RETURN(const std::string_view text, exchange.parameters.One("weight"));
  AdviceRequest request;
  // The service refuses what is not a number as it does any other weight out of range.
  if (!text.empty() && !absl::SimpleAtod({text.data(), text.size()}, &request.weight))
    request.weight = std::numeric_limits<double>::quiet_NaN();
  return request;
}

absl::StatusOr<ServiceRequest> ParsePaths(const Exchange& exchange, const Payload&) {
  ASSIGN_OR_RETURN(PathsRequest request,
                   ReadPathsRequest(exchange.request.method, exchange.request.path, exchange.parameters));
  return request;
}

std::string TagOfDocument(std::string_view bytes, bool gzip) {
  return EntityTag(Digest::Of({bytes}), "xml", gzip);
}

// Fails a commit unless the request's preconditions hold. Without a name they are about the list of
// documents, which always exists and has no tag.
ValueChange DocumentGuard(const Preconditions& conditions, std::string_view name) {
  if (conditions.empty()) return nullptr;
  return [conditions, name = std::string(name)](const KvReader& values, KvBatch&) {
    if (name.empty()) return conditions.CheckWrite(/*exists=*/true, {});
    const absl::StatusOr<uint64_t> number = xml::NumberOfDocument(values, name);
    if (absl::IsNotFound(number.status())) return conditions.CheckWrite(/*exists=*/false, {});
    RETURN_IF_ERROR(number.status());
    ASSIGN_OR_RETURN(const xml::StoredDocument document, xml::ReadDocument(values, *number));
    const std::string tags[] = {TagOfDocument(document.bytes, false), TagOfDocument(document.bytes, true)};
    return conditions.CheckWrite(/*exists=*/true, tags);
  };
}

absl::StatusOr<ServiceRequest> ParseDocuments(const Exchange& exchange, const Payload& payload) {
  ASSIGN_OR_RETURN(const std::string_view name, exchange.parameters.One("name"));
  if (!Writes(exchange)) {
    if (exchange.parameters.Has("name")) return GetDocumentRequest{std::string(name)};
    ASSIGN_OR_RETURN(const Paging page, exchange.parameters.Page(ListDocumentsRequest::kBounds));
    return ListDocumentsRequest{page};
  }
  const std::string& method = exchange.request.method;
  if (method == "PUT" && name.empty()) return absl::InvalidArgumentError("name the document with ?name=NAME");
  ValueChange guard = DocumentGuard(Preconditions(exchange.request), name);
  if (method == "DELETE") return DeleteDocumentRequest{std::string(name), payload.write_id, std::move(guard)};
  return StoreDocumentsRequest{payload.body.get(), std::string(name), payload.write_id, std::move(guard)};
}

absl::Status SendDocument(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::string document,
                   ParseAndCall(exchange, ParseDocuments, Queueing::kAmongQueries));
  exchange.response.AddHeader("Vary", "Accept-Encoding");
  const std::string tag = TagOfDocument(document, AcceptsGzip(exchange.request.accept_encoding));
  RETURN_IF_ERROR(Preconditions(exchange.request).CheckRead(tag, exchange.response));
  exchange.response.SetType("application/xml");
  // A browser would run the scripts of XHTML or SVG.
  exchange.response.AddHeader("Content-Security-Policy", "sandbox; default-src 'none'");
  return exchange.response.Write(document);
}

absl::StatusOr<ServiceRequest> ParseJobs(const Exchange& exchange, const Payload& payload) {
  const std::string& method = exchange.request.method;
  const std::string& path = exchange.request.path;
  const std::string id = path.substr(std::min(path.size(), kJobsPathStart.size()));
  if (method == (id.empty() ? "DELETE" : "POST"))
    return HttpError(405, "a job is submitted to /jobs, and cancelled at /jobs/ID");
  if (method == "DELETE") return CancelJobRequest{id};
  if (!id.empty()) return ShowJobRequest{id};
  if (method == "POST") {
    ByteBuffer text;
    ASSIGN_OR_RETURN(const bool too_long, FillBuffer(*payload.body, kLongestJob, text));
    if (too_long) return HttpError(413, "a job may take up to 1 MiB");
    return SubmitJobRequest{std::string(text.view()), payload.write_id};
  }
  ASSIGN_OR_RETURN(const Paging page, exchange.parameters.Page(ListJobsRequest::kBounds));
  return ListJobsRequest{page};
}

absl::Status SendJobsReport(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::string report, ParseAndCall(exchange, ParseJobs, Queueing::kNone));
  if (exchange.request.method == "POST") {
    exchange.response.SetCode(202);
    exchange.response.AddHeader(
        "Location", exchange.UrlOf(kJobsPathStart) + std::to_string(NumberIn(ObjectIn(report), "id")));
  }
  return exchange.SendJson(report);
}

// The route by which other masters lease jobs and report on them. No user calls it, so it is no
// ServiceRequest.
absl::Status ServeJobWork(Exchange& exchange) {
  ASSIGN_OR_RETURN(const Payload payload, Receive(exchange, Queueing::kNone));
  ASSIGN_OR_RETURN(const std::string_view request, exchange.parameters.One("request"));
  return exchange.SendJson(
      WriteWorkReply(exchange.services.jobs.Serve(ObjectIn(request), *payload.body, exchange.cancellation)));
}

}  // namespace

absl::Status ServeSearch(Exchange& exchange) { return SendReport(exchange, ParseSearch); }

absl::Status ServeXPath(Exchange& exchange) { return SendReport(exchange, ParseXPath); }

absl::Status ServeCost(Exchange& exchange) { return SendReport(exchange, ParseCost, Queueing::kNone); }

absl::Status ServeAdvice(Exchange& exchange) { return SendReport(exchange, ParseAdvice); }

// Only the leader has the index, so that all masters give the same ids.
absl::Status ServePaths(Exchange& exchange) {
  return OnLeader(exchange, [&] { return SendReport(exchange, ParsePaths); });
}

absl::Status ServeDocuments(Exchange& exchange) {
  if (Writes(exchange)) return OnLeader(exchange, [&] { return SendReport(exchange, ParseDocuments); });
  return exchange.parameters.Has("name") ? SendDocument(exchange) : SendReport(exchange, ParseDocuments);
}

absl::Status ServeJobs(Exchange& exchange) {
  if (exchange.request.method == "POST" && exchange.request.path == kJobWorkPath)
    return ServeJobWork(exchange);
  return ServeOnLeader(exchange, SendJobsReport);
}

}  // namespace diplo
