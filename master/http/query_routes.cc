#include "master/http/query_routes.h"

#include <fmt/core.h>

#include "absl/strings/numbers.h"
#include "common/rdf/text_decoder.h"
#include "common/rdf/text_position.h"
#include "common/rdf/utf8.h"
#include "common/storage/status_macros.h"
#include "master/http/http_error.h"
#include "master/http/reports.h"
#include "master/http/service_description.h"

namespace diplo {
namespace {

constexpr size_t kMaxBodyBytes = size_t{64} << 20;

struct QueryRequest {
  std::string text;
  QueryOptions options;
};

absl::Status NoUpdates() {
  return absl::UnimplementedError("SPARQL Update is not supported; add data with dipload or POST /store");
}

absl::StatusOr<std::string> ReadBody(Exchange& exchange) {
  std::unique_ptr<ByteSource> decoded;
  if (!exchange.request.content_encoding.empty()) {
    ASSIGN_OR_RETURN(decoded, exchange.OpenBody());
  }
  ByteSource& source = decoded ? *decoded : exchange.body;
  std::string body;
  for (char piece[1 << 14]; body.size() <= kMaxBodyBytes;) {
    ASSIGN_OR_RETURN(const size_t size, source.Read(piece, sizeof(piece)));
    if (size == 0) return body;
    body.append(piece, size);
  }
  return HttpError(413, "the query is longer than 64 MiB");
}

// Adds the body of a POST to the parameters. Returns whether it is labelled as Latin-1, as some Java clients
// do by default.
absl::StatusOr<bool> ReadPost(Exchange& exchange) {
  const auto [type, charset] = ParseContentType(exchange.request.content_type);
  if (type == "application/sparql-update") return NoUpdates();
  const bool is_form = type == "application/x-www-form-urlencoded";
  const bool is_latin1 = charset == "iso-8859-1" || charset == "latin1";
  if (!is_latin1 && !charset.empty() && charset != "utf-8" && charset != "utf8" && charset != "us-ascii") {
    return HttpError(415, fmt::format("a query must be in UTF-8, not {}", Excerpt(charset)));
  }
  ASSIGN_OR_RETURN(std::string body, ReadBody(exchange));
  if (body.empty()) return false;  // The query may be in the URL.
  if (is_form) {
    exchange.parameters.Decode(body);
  } else if (type == "application/sparql-query") {
    exchange.parameters.Add("query", std::move(body));
  } else {
    return HttpError(415,
                     "Content-Type must be application/sparql-query or application/x-www-form-urlencoded");
  }
  return is_latin1;
}

// A query is often a file, sent as it was saved.
absl::StatusOr<std::string> DecodeQuery(std::string_view bytes, bool is_latin1) {
  const bool is_utf8 = FindInvalidUtf8(bytes) == bytes.npos;
  std::string text;
  if (is_utf8 && !bytes.starts_with("\xEF\xBB\xBF") && bytes.substr(0, 2).find('\0') == bytes.npos) {
    text = bytes;
  } else if (is_latin1 && !is_utf8) {
    for (const unsigned char byte : bytes) WriteUtf8(byte, text);
  } else {
    ASSIGN_OR_RETURN(text, ReadText(std::make_unique<StringSource>(bytes), "the query"));
  }
  return text;
}

// Starts the clock of the timeout.
absl::StatusOr<QueryOptions> ReadOptions(Exchange& exchange) {
  const Parameters& parameters = exchange.parameters;
  QueryOptions options{.cancellation = &exchange.cancellation};
  sparql::Dataset dataset;
  ASSIGN_OR_RETURN(dataset.default_graphs, parameters.Iris("default-graph-uri"));
  ASSIGN_OR_RETURN(dataset.named_graphs, parameters.Iris("named-graph-uri"));
  // rdflib sends its own name for the default graph when its user has chosen no graph.
  if (dataset.default_graphs.size() == 1 && dataset.default_graphs[0] == "urn:x-rdflib:default" &&
      dataset.named_graphs.empty()) {
    dataset.default_graphs.clear();
  }
  if (!dataset.default_graphs.empty() || !dataset.named_graphs.empty()) options.dataset = std::move(dataset);
  ASSIGN_OR_RETURN(const std::vector<std::string> bases, parameters.Iris("base"));
  if (!bases.empty()) options.base = bases.back();

  ASSIGN_OR_RETURN(const std::string_view timeout, parameters.One("timeout"));
  double seconds = 0;
  if (!timeout.empty() && !(absl::SimpleAtod({timeout.data(), timeout.size()}, &seconds) && seconds >= 0)) {
    return absl::InvalidArgumentError(
        fmt::format("'timeout' must be a number of seconds, not '{}'", Excerpt(timeout)));
  }
  exchange.cancellation.deadline = DeadlineAfter(seconds);
  return options;
}

absl::StatusOr<QueryRequest> ReadQuery(Exchange& exchange) {
  bool is_latin1 = false;
  if (exchange.request.method == "POST") {
    ASSIGN_OR_RETURN(is_latin1, ReadPost(exchange));
  }
  if (exchange.parameters.Has("update")) {
    return exchange.request.method == "POST" ? NoUpdates()
                                             : HttpError(400, "an update cannot be sent with GET");
  }
  if (!exchange.parameters.Has("query")) {
    return absl::InvalidArgumentError(
        "the request has no query; send it as the parameter 'query', or as a body of "
        "application/sparql-query");
  }
  QueryRequest query;
  ASSIGN_OR_RETURN(const std::string_view bytes, exchange.parameters.One("query"));
  ASSIGN_OR_RETURN(query.text, DecodeQuery(bytes, is_latin1));
  ASSIGN_OR_RETURN(query.options, ReadOptions(exchange));
  return query;
}

absl::Status WithCaret(const absl::Status& error, std::string_view text) {
  const std::optional<TextPosition> position = PositionOf(error);
  if (!position) return error;
  return {error.code(), fmt::format("{}\n{}", MessageOf(error), DrawCaret(text, *position))};
}

}  // namespace

absl::Status ServeSparql(Exchange& exchange) {
  if (exchange.request.method != "POST" && !exchange.parameters.Has("query") &&
      !exchange.parameters.Has("update")) {
    return DescribeService(exchange);
  }
  ASSIGN_OR_RETURN(const QueryRequest query, ReadQuery(exchange));
  const auto prepared = exchange.database.Prepare(query.text, query.options);
  if (!prepared.ok()) return WithCaret(prepared.status(), query.text);
  return exchange.Answer(**prepared);
}

absl::Status ServeExplain(Exchange& exchange) {
  ASSIGN_OR_RETURN(const QueryRequest query, ReadQuery(exchange));
  ASSIGN_OR_RETURN(const std::string_view word, exchange.parameters.One("analyze"));
  bool analyze = exchange.parameters.Has("analyze");
  if (!word.empty() && !absl::SimpleAtob({word.data(), word.size()}, &analyze)) {
    return absl::InvalidArgumentError(
        fmt::format("'analyze' must be true or false, not '{}'", Excerpt(word)));
  }
  const absl::StatusOr<std::string> report =
      ExplainReport(exchange.database, query.text, query.options, analyze);
  return report.ok() ? exchange.SendJson(*report) : WithCaret(report.status(), query.text);
}

}  // namespace diplo
