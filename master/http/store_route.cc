#include "master/http/store_route.h"

#include <fmt/core.h>

#include "common/rdf/reader.h"
#include "common/rdf/utf8.h"
#include "common/storage/status_macros.h"
#include "master/http/http_error.h"
#include "master/http/reports.h"

namespace diplo {
namespace {

// Nothing for the whole dataset; an empty IRI for the default graph.
absl::StatusOr<std::optional<std::string>> GraphOf(const Parameters& parameters) {
  ASSIGN_OR_RETURN(const std::vector<std::string> graphs, parameters.Iris("graph"));
  if (!parameters.Has("graph"))
    return parameters.Has("default") ? std::optional<std::string>("") : std::nullopt;
  if (graphs.size() == 1 && !parameters.Has("default")) return graphs[0];
  return absl::InvalidArgumentError("name one graph: either ?default or ?graph=IRI");
}

absl::StatusOr<std::optional<RdfFormat>> FormatOfBody(const Request& request) {
  const std::string type = ParseContentType(request.content_type).media_type;
  // These are what clients send when they were not told a type, so the content decides.
  if (type.empty() || type == "application/x-www-form-urlencoded" || type == "application/octet-stream" ||
      type == "text/plain") {
    return std::nullopt;
  }
  if (const std::optional<RdfFormat> format = RdfFormatOfMediaType(type)) return format;
  return HttpError(
      415, fmt::format("cannot read {}; send N-Triples, N-Quads, Turtle, TriG or RDF/XML", Excerpt(type)));
}

absl::Status Add(Exchange& exchange, const std::string& graph) {
  Document document{.name = "the request", .base = graph, .graph = graph};
  ASSIGN_OR_RETURN(document.format, FormatOfBody(exchange.request));
  ASSIGN_OR_RETURN(const std::vector<std::string> bases, exchange.parameters.Iris("base"));
  if (!bases.empty()) document.base = bases.back();
  ASSIGN_OR_RETURN(document.bytes, exchange.OpenBody());
  const QuadFeed feed = [&](std::span<QuadSink* const> sinks) {
    return ReadDocument(std::move(document), sinks);
  };
  ASSIGN_OR_RETURN(const LoadSummary summary, exchange.database.Load(feed, {}));
  return exchange.SendJson(LoadReport(summary));
}

absl::Status GetDataset(Exchange& exchange) {
  ASSIGN_OR_RETURN(const AnswerFormat format, exchange.ChooseFormat(kDatasetOffers));
  const absl::Status fit = CheckDumpFormat(exchange.database, std::get<RdfFormat>(format));
  if (!fit.ok()) return HttpError(406, MessageOf(fit));
  return WriteDump(exchange.database, std::get<RdfFormat>(format), exchange.response);
}

absl::Status GetGraph(Exchange& exchange, const std::string& graph) {
  ASSIGN_OR_RETURN(const AnswerFormat format, exchange.ChooseFormat(kGraphOffers));
  QueryOptions options{.cancellation = &exchange.cancellation};
  if (!graph.empty()) options.dataset = sparql::Dataset{.default_graphs = {graph}};
  ASSIGN_OR_RETURN(const auto query, exchange.database.Prepare("CONSTRUCT WHERE { ?s ?p ?o }", options));
  ASSIGN_OR_RETURN(const uint64_t triples, WriteAnswer(*query, format, exchange.response));
  if (triples > 0 || graph.empty()) return absl::OkStatus();
  return HttpError(404, fmt::format("there is no graph <{}>", graph));
}

}  // namespace

absl::Status ServeStore(Exchange& exchange) {
  ASSIGN_OR_RETURN(const std::optional<std::string> graph, GraphOf(exchange.parameters));
  if (exchange.request.method == "POST") return Add(exchange, graph.value_or(""));
  return graph ? GetGraph(exchange, *graph) : GetDataset(exchange);
}

}  // namespace diplo
