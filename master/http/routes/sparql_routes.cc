#include "master/http/routes/sparql_routes.h"

#include <fmt/core.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"
#include "common/io/text_decoder.h"
#include "common/io/text_position.h"
#include "master/http/routes/forward.h"
#include "master/http/routes/query_length.h"
#include "master/http/routes/service_description.h"
#include "master/http/transport/http_error.h"
#include "master/service/reports.h"
#include "master/service/services.h"

namespace diplo {
namespace {

constexpr ptrdiff_t kMostParameters = 100'000;

// The names of the parameters.
struct Operation {
  const char* text;
  const char* default_graph;
  const char* named_graph;
};
constexpr Operation kQuery{"query", "default-graph-uri", "named-graph-uri"};
constexpr Operation kUpdate{"update", "using-graph-uri", "using-named-graph-uri"};

struct SparqlRequest {
  bool is_update = false;
  std::string text;
  QueryOptions options;
};

// Adds the body of a POST to the parameters. Returns whether it is labelled as Latin-1, as some Java clients
// do by default.
absl::StatusOr<bool> ReadPost(Exchange& exchange) {
  const auto [type, charset] = ParseContentType(exchange.request.content_type);
  const bool is_form = type == "application/x-www-form-urlencoded";
  const bool is_latin1 = charset == "iso-8859-1" || charset == "latin1";
  if (!is_latin1 && !charset.empty() && charset != "utf-8" && charset != "utf8" && charset != "us-ascii") {
    return HttpError(415, fmt::format("the request must be in UTF-8, not {}", Excerpt(charset)));
  }
  ASSIGN_OR_RETURN(std::string body, exchange.ReadBody());
  if (type == "application/sparql-update" && !(body.empty() && exchange.parameters.Has("update"))) {
    exchange.parameters.Add("update", std::move(body));
  } else if (is_form || body.empty()) {  // Without a body, the text may be in the URL.
    if (std::count(body.begin(), body.end(), '&') >= kMostParameters)
      return HttpError(413, fmt::format("a form may have up to {} parameters", kMostParameters));
    exchange.parameters.Decode(body);
  } else if (type == "application/sparql-query") {
    exchange.parameters.Add("query", std::move(body));
  } else {
    return HttpError(415,
                     "Content-Type must be application/sparql-query, application/sparql-update or "
                     "application/x-www-form-urlencoded");
  }
  return is_latin1;
}

// The text is often a file, sent as it was saved.
absl::StatusOr<std::string> DecodeSparql(std::string_view bytes, bool is_latin1, const Operation& operation) {
  const bool is_utf8 = FindInvalidUtf8(bytes) == bytes.npos;
  std::string text;
  if (is_utf8 && !bytes.starts_with("\xEF\xBB\xBF") && bytes.substr(0, 2).find('\0') == bytes.npos) {
    text = bytes;
  } else if (is_latin1 && !is_utf8) {
    for (const unsigned char byte : bytes) WriteUtf8(byte, text);
  } else {
    ASSIGN_OR_RETURN(text,
                     ReadText(std::make_unique<StringSource>(bytes), fmt::format("the {}", operation.text)));
  }
  return text;
}

// Starts the clock of the timeout.
absl::StatusOr<QueryOptions> OptionsOf(Exchange& exchange, const Operation& operation) {
  const Parameters& parameters = exchange.parameters;
  QueryOptions options{.cancellation = &exchange.cancellation, .log_id = exchange.id};
  sparql::Dataset dataset;
  ASSIGN_OR_RETURN(dataset.default_graphs, parameters.Iris(operation.default_graph));
  ASSIGN_OR_RETURN(dataset.named_graphs, parameters.Iris(operation.named_graph));
  // rdflib sends its own name for the default graph when its user has chosen no graph.
  if (dataset.default_graphs.size() == 1 && dataset.default_graphs[0] == "urn:x-rdflib:default" &&
      dataset.named_graphs.empty()) {
    dataset.default_graphs.clear();
  }
  if (!dataset.default_graphs.empty() || !dataset.named_graphs.empty()) options.dataset = std::move(dataset);
  ASSIGN_OR_RETURN(options.base, exchange.Base(exchange.UrlOf("/sparql")));
  ASSIGN_OR_RETURN(const std::string_view candidate, parameters.One("candidate"));
  if (!candidate.empty() &&
      !absl::SimpleAtoi({candidate.data(), candidate.size()}, &options.candidate.emplace())) {
    return absl::InvalidArgumentError(
        fmt::format("'candidate' must be a number, not '{}'", Excerpt(candidate)));
  }
  if (&operation == &kUpdate) {
    ASSIGN_OR_RETURN(options.id, exchange.WriteId());
  }
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/true));
  return options;
}

absl::StatusOr<SparqlRequest> ReadRequest(Exchange& exchange) {
  const Parameters& parameters = exchange.parameters;
  const bool is_post = exchange.request.method == "POST";
  bool is_latin1 = false;
  if (is_post) {
    ASSIGN_OR_RETURN(is_latin1, ReadPost(exchange));
  }
  SparqlRequest request{.is_update = parameters.Has("update")};
  if (request.is_update && !is_post) return absl::InvalidArgumentError("an update cannot be sent with GET");
  if (request.is_update == parameters.Has("query")) {
    return absl::InvalidArgumentError(
        request.is_update
            ? "the request has both a query and an update"
            : "the request has no query or update; send it as the parameter 'query' or "
              "'update', or as a body of application/sparql-query or application/sparql-update");
  }
  if (request.is_update) RETURN_IF_ERROR(exchange.Need(Right::kWrite));
  const Operation& operation = request.is_update ? kUpdate : kQuery;
  ASSIGN_OR_RETURN(const std::string_view bytes, parameters.One(operation.text));
  if (!request.is_update) RETURN_IF_ERROR(CheckQueryLength(bytes));
  ASSIGN_OR_RETURN(request.text, DecodeSparql(bytes, is_latin1, operation));
  ASSIGN_OR_RETURN(request.options, OptionsOf(exchange, operation));
  return request;
}

absl::Status WithCaret(const absl::Status& error, std::string_view text) {
  const std::optional<TextPosition> position = PositionOf(error);
  if (!position) return error;
  return {error.code(), fmt::format("{}\n{}", MessageOf(error), DrawCaret(text, *position))};
}

Restated Restate(const Exchange& exchange, const SparqlRequest& update) {
  std::string parameters = fmt::format("base={}&timeout={}", PercentEncode(update.options.base),
                                       PercentEncode(exchange.parameters.One("timeout").value_or("")));
  if (const std::optional<sparql::Dataset>& dataset = update.options.dataset) {
    for (const std::string& iri : dataset->default_graphs)
      parameters += fmt::format("&{}={}", kUpdate.default_graph, PercentEncode(iri));
    for (const std::string& iri : dataset->named_graphs)
      parameters += fmt::format("&{}={}", kUpdate.named_graph, PercentEncode(iri));
  }
  return {parameters, "application/sparql-update", update.text};
}

absl::Status Update(Exchange& exchange, const SparqlRequest& update) {
  const absl::StatusOr<UpdateSummary> summary = exchange.database.Update(update.text, update.options);
  // Clients take a 404 to mean that the endpoint is missing.
  if (absl::IsNotFound(summary.status()) || absl::IsAlreadyExists(summary.status())) {
    return absl::InvalidArgumentError(summary.status().message());
  }
  if (!summary.ok()) return WithCaret(summary.status(), update.text);
  if (absl::StartsWith(exchange.request.accept, "application/json")) {
    return exchange.SendJson(UpdateReport(*summary));
  }
  exchange.response.SetCode(204);
  return absl::OkStatus();
}

}  // namespace

absl::Status ServeSparql(Exchange& exchange) {
  if (exchange.request.method != "POST" && !exchange.parameters.Has("query") &&
      !exchange.parameters.Has("update")) {
    return DescribeService(exchange);
  }
  ASSIGN_OR_RETURN(const SparqlRequest request, ReadRequest(exchange));
  exchange.account = request.is_update ? Account{"update"}
                                       : Account{kSparqlAccount.kind, request.text, request.options.base};
  if (request.is_update) {
    exchange.kind = "update";
    exchange.Describe(request.text);
    return OnLeader(
        exchange, [&] { return Update(exchange, request); }, [&] { return Restate(exchange, request); });
  }
  RETURN_IF_ERROR(exchange.Admit(request.text));
  const auto prepared = exchange.database.Prepare(request.text, request.options);
  if (!prepared.ok()) return WithCaret(prepared.status(), request.text);
  return exchange.Answer(**prepared);
}

absl::Status ServeExplain(Exchange& exchange) {
  ASSIGN_OR_RETURN(const SparqlRequest query, ReadRequest(exchange));
  if (query.is_update) return absl::InvalidArgumentError("only a query can be explained, not an update");
  ASSIGN_OR_RETURN(const std::string_view word, exchange.parameters.One("analyze"));
  bool analyze = exchange.parameters.Has("analyze");
  if (!word.empty() && !absl::SimpleAtob({word.data(), word.size()}, &analyze)) {
    return absl::InvalidArgumentError(
        fmt::format("'analyze' must be true or false, not '{}'", Excerpt(word)));
  }
  RETURN_IF_ERROR(exchange.Admit(query.text));
  const absl::StatusOr<std::string> report =
      ExplainReport(exchange.database, exchange.services.graphs, query.text, query.options, analyze);
  return report.ok() ? exchange.SendJson(*report) : WithCaret(report.status(), query.text);
}

absl::Status ServeGraphs(Exchange& exchange) {
  ASSIGN_OR_RETURN(const SparqlRequest query, ReadRequest(exchange));
  if (query.is_update) return absl::InvalidArgumentError("/graphs takes a query, not an update");
  RETURN_IF_ERROR(exchange.Admit(query.text));
  const absl::StatusOr<GraphAnswer> answer = exchange.services.graphs.Find(query.text, query.options);
  if (!answer.ok()) return WithCaret(answer.status(), query.text);
  exchange.account.steps = answer->lookups.size();
  exchange.account.steps_needed = std::min<uint64_t>(answer->combined_lookups, answer->lookups.size());
  return exchange.SendJson(GraphsReport(*answer));
}

}  // namespace diplo
