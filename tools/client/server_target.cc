#include "tools/client/server_target.h"

#include <fmt/core.h>

#include <thread>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/io/borrowed_source.h"
#include "common/io/byte_pipe.h"
#include "common/io/percent_encoding.h"
#include "common/rdf/write/feed_lines.h"
#include "master/http/transport/multipart.h"
#include "master/http/transport/posted_batch.h"
#include "master/service/reports.h"
#include "tools/client/server_call.h"
#include "tools/client/service_urls.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

std::string ParameterOf(const GraphChoice& graph) {
  if (graph.kind == GraphChoice::Kind::kNamed) return "?graph=" + PercentEncode(graph.iri);
  return graph.kind == GraphChoice::Kind::kDefault ? "?default" : "";
}

// The first line of the body gives the boundary.
absl::StatusOr<std::vector<BatchOutcome>> ReadBatchAnswers(ByteSource& bytes, size_t queries,
                                                           AnswerTaker take) {
  const absl::Status strange = absl::DataLossError("the server's answer is not that of a Diplo server");
  auto body = std::make_unique<PeekSource>(std::make_unique<BorrowedSource>(bytes));
  ASSIGN_OR_RETURN(const std::string_view start, body->Peek(80));
  if (!start.starts_with("--")) return strange;
  const std::string boundary(start.substr(2, start.find('\r') - 2));
  MultipartReader parts(std::move(body), boundary);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<MultipartReader::Part> part, parts.Next());
    if (part && part->file_name == kBatchReportName) break;
    size_t place = 0;
    if (!part || !absl::SimpleAtoi(part->file_name, &place) || place >= queries) return strange;
    RETURN_IF_ERROR(take(place, parts));
  }
  ASSIGN_OR_RETURN(const std::string report, ReadToEnd(parts));
  RETURN_IF_ERROR(ReadToEnd(bytes).status());
  ASSIGN_OR_RETURN(std::vector<BatchOutcome> outcomes, ReadBatchReport(report));
  if (outcomes.size() != queries) return strange;
  return outcomes;
}

class ServerTarget final : public Target {
 public:
  explicit ServerTarget(Server server) : server_(std::move(server)) {}

  // The files are parsed here, so errors and rejects have their true lines. The server gets one request, and
  // commits nothing if that breaks off.
  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    BytePipe pipe;
    ServerCall call{
        .path = "/store", .body = &pipe, .body_type = MediaTypeOf(RdfFormat::kNQuads), .id = options.id};
    if (options.replaced) {
      call.method = "PUT";
      call.path += ParameterOf(*options.replaced);
    }
    absl::Status fed;
    std::thread feeder([&] {
      fed = WriteFeed(feed, pipe);
      if (fed.ok() && options.progress) options.progress("waiting for the server to commit", 0);
      pipe.Close(fed);
    });
    const absl::StatusOr<std::string> report = Fetch(call);
    pipe.Close(absl::CancelledError("the server stopped reading"));
    feeder.join();
    if (!fed.ok() && !absl::IsCancelled(fed)) return fed;
    RETURN_IF_ERROR(report.status());
    return ReadLoadReport(*report);
  }

  absl::StatusOr<UpdateSummary> Update(const SparqlText& update) override {
    StringSink out;
    RETURN_IF_ERROR(Post("/sparql?", update, "application/json", out, "application/sparql-update").status());
    return ReadUpdateReport(out.text());
  }

  absl::StatusOr<bool> Query(const SparqlText& query, AnswerFormat format, ByteSink& out) override {
    ASSIGN_OR_RETURN(const ServerReply reply, Post("/sparql?", query, MediaTypeOf(format), out));
    return !reply.no_rows;
  }

  absl::StatusOr<std::vector<BatchOutcome>> QueryBatch(const BatchRequest& batch, double timeout_seconds,
                                                       AnswerTaker take) override {
    const std::string request = WritePostedBatch(batch);
    StringSource body(request);
    BytePipe pipe;
    std::thread caller([&] {
      pipe.Close(CallServer(server_,
                            {.path = fmt::format("/batch?timeout={:f}", timeout_seconds),
                             .body = &body,
                             .body_type = "application/json"},
                            pipe)
                     .status());
    });
    absl::StatusOr<std::vector<BatchOutcome>> outcomes = ReadBatchAnswers(pipe, batch.queries.size(), take);
    pipe.Close(absl::CancelledError("the answers are not read any more"));
    caller.join();
    return outcomes;
  }

  absl::StatusOr<std::string> Explain(const SparqlText& query, bool analyze) override {
    StringSink out;
    RETURN_IF_ERROR(Post(fmt::format("/explain?analyze={}&", analyze), query, "*/*", out).status());
    return out.text();
  }

  absl::Status Dump(RdfFormat format, ByteSink& out) override {
    return CallServer(server_, {.path = "/store", .accept = MediaTypeOf(format)}, out).status();
  }

  absl::StatusOr<std::string> Status() override { return Fetch({.path = "/status"}); }
  absl::StatusOr<std::string> Layout() override { return Fetch({.path = "/layout"}); }

  absl::Status ApplyLayout(std::string_view config) override {
    StringSource body(config);
    return Fetch({.path = "/layout", .body = &body, .body_type = "application/toml"}).status();
  }

  absl::StatusOr<std::string> Call(const ServiceRequest& request) override {
    return Fetch(EncodeRequest(request).call);
  }

  absl::Status Compact() override { return Order("/compact"); }
  absl::Status Verify() override { return Order("/verify"); }
  absl::Status Backup(ByteSink& out) override {
    return CallServer(server_, {.path = "/backup"}, out).status();
  }

  absl::StatusOr<LoadSummary> Restore(ByteSource& backup, const std::string&) override {
    ASSIGN_OR_RETURN(const std::string report,
                     Fetch({.path = "/restore", .body = &backup, .body_type = "application/octet-stream"}));
    return ReadLoadReport(report);
  }

 private:
  absl::StatusOr<std::string> Fetch(const ServerCall& call) {
    StringSink out;
    RETURN_IF_ERROR(CallServer(server_, call, out).status());
    return out.text();
  }

  absl::Status Order(std::string path) { return Fetch({.path = std::move(path), .method = "POST"}).status(); }

  absl::StatusOr<ServerReply> Post(std::string path, const SparqlText& query, std::string_view accept,
                                   ByteSink& out, std::string_view type = "application/sparql-query") {
    path += fmt::format("timeout={:f}&base={}", query.timeout_seconds, PercentEncode(query.base));
    if (query.candidate) path += fmt::format("&candidate={}", *query.candidate);
    StringSource body(query.text);
    return CallServer(server_, {path, accept, &body, type, nullptr, query.id}, out);
  }

  const Server server_;
};

absl::StatusOr<DatabaseStatus> FetchStatus(const Server& server, const ServerCall& call) {
  StringSink report;
  RETURN_IF_ERROR(CallServer(server, call, report).status());
  ASSIGN_OR_RETURN(StatusOverview overview, ReadStatusReport(report.text()));
  return std::move(overview.database);
}

}  // namespace

absl::StatusOr<DatabaseStatus> ChangeWorkers(const Server& server, WorkerChange change,
                                             std::string_view address) {
  const char* const verb = change == WorkerChange::kAdd ? "add" : "remove";
  return FetchStatus(server,
                     {.path = fmt::format("/workers?{}={}", verb, PercentEncode(address)), .method = "POST"});
}

absl::StatusOr<DatabaseStatus> LeaderStatus(const Server& server) {
  return FetchStatus(server, {.path = "/workers"});
}

absl::StatusOr<Server> ReadServer(const Arguments& arguments) {
  std::string url = arguments.Get("server");
  if (url.find("://") == url.npos) url.insert(0, "http://");
  for (const std::string_view ending : {"/", "/sparql"}) {
    if (url.ends_with(ending)) url.resize(url.size() - ending.size());
  }
  Server server{std::move(url)};
  ASSIGN_OR_RETURN(server.token, ReadToken(arguments));
  ASSIGN_OR_RETURN(server.authority_file, ReadAuthorityFile(arguments));
  return server;
}

std::unique_ptr<Target> ConnectToServer(Server server) {
  return std::make_unique<ServerTarget>(std::move(server));
}

}  // namespace diplo
