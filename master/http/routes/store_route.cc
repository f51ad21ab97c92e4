#include "master/http/routes/store_route.h"

#include <fmt/core.h>

#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"
#include "common/io/text_position.h"
#include "common/rdf/iri.h"
#include "master/http/routes/forward.h"
#include "master/http/routes/preconditions.h"
#include "master/http/routes/upload.h"
#include "master/http/transport/http_error.h"
#include "master/service/reports.h"

namespace diplo {
namespace {

using ChoiceKind = GraphChoice::Kind;

// A plain GET goes without an ETag rather than wait until more quads than this have been read for one.
constexpr uint64_t kMostQuadsBeforeAnswer = 2'000'000;

absl::StatusOr<GraphChoice> GraphOf(const Exchange& exchange) {
  const Parameters& parameters = exchange.parameters;
  const std::string& path = exchange.request.path;
  ASSIGN_OR_RETURN(std::vector<std::string> graphs, parameters.Iris("graph"));
  const bool is_direct = path.size() > kGraphPathStart.size();
  const int ways = int{is_direct} + int{parameters.Has("graph")} + int{parameters.Has("default")};
  if (ways == 0) return GraphChoice{ChoiceKind::kAll};
  if (is_direct) graphs.push_back(exchange.UrlOf(path));
  if (ways == 1 && parameters.Has("default")) return GraphChoice{ChoiceKind::kDefault};
  if (ways == 1 && graphs.size() == 1 && IsAbsoluteIri(graphs[0]))
    return GraphChoice{ChoiceKind::kNamed, graphs[0]};
  return absl::InvalidArgumentError("name one graph: either ?default or ?graph=IRI");
}

// A misspelt ?graph must not wipe the database.
absl::Status CheckMeansEverything(const Exchange& exchange) {
  const std::string_view other = exchange.parameters.NameOtherThan({"base", "timeout", "lenient"});
  if (other.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format(
      "unknown parameter '{}'; name a graph with ?default or ?graph=IRI, or leave it out to {} all data",
      Excerpt(other), exchange.request.method == "PUT" ? "replace" : "delete"));
}

std::string TagOfGraph(const Digest& digest, RdfFormat format, bool gzip) {
  const std::string_view type = MediaTypeOf(format);
  return EntityTag(digest, type.substr(type.find('/') + 1), gzip);
}

// A client may have read the graph in any format, so the tag of each will do.
WriteGuard GuardOf(const Exchange& exchange, const GraphChoice& graph) {
  const Preconditions conditions(exchange.request);
  if (conditions.empty()) return {};
  return {graph, [conditions, deletes = exchange.request.method == "DELETE"](const GraphState& state) {
            // The 404 that follows takes precedence.
            if (deletes && !state.exists()) return absl::OkStatus();
            std::optional<Digest> digest;
            if (conditions.name_tags()) {
              ASSIGN_OR_RETURN(digest, state.DigestOfQuads(GraphState::kAnySize));
            }
            std::vector<std::string> tags;
            for (const AnswerFormat& format : kGraphOffers) {
              for (const bool gzip : {false, true}) {
                if (digest) tags.push_back(TagOfGraph(*digest, std::get<RdfFormat>(format), gzip));
              }
            }
            return conditions.CheckWrite(state.exists(), tags);
          }};
}

absl::Status CheckAndTag(Exchange& exchange, const GraphState& state, RdfFormat format) {
  const Request& request = exchange.request;
  const Preconditions conditions(request);
  const bool needs_tag = conditions.name_tags() || request.method == "HEAD";
  ASSIGN_OR_RETURN(const std::optional<Digest> digest,
                   state.DigestOfQuads(needs_tag ? GraphState::kAnySize : kMostQuadsBeforeAnswer));
  return conditions.CheckRead(digest ? TagOfGraph(*digest, format, AcceptsGzip(request.accept_encoding)) : "",
                              exchange.response);
}

absl::Status Get(Exchange& exchange, const GraphChoice& graph) {
  using Offers = std::span<const AnswerFormat>;
  const bool everything = graph.kind == ChoiceKind::kAll;
  ASSIGN_OR_RETURN(const AnswerFormat chosen,
                   exchange.ChooseFormat(everything ? Offers(kDatasetOffers) : Offers(kGraphOffers)));
  const RdfFormat format = std::get<RdfFormat>(chosen);
  const absl::Status fit = everything ? CheckDumpFormat(exchange.database, format) : absl::OkStatus();
  if (!fit.ok()) return HttpError(406, MessageOf(fit));
  RETURN_IF_ERROR(exchange.Admit("GET /store"));
  const auto check = [&](const GraphState& state) { return CheckAndTag(exchange, state, format); };
  return WriteDump(exchange.database,
                   {.graphs = graph, .cancellation = &exchange.cancellation, .check = check}, format,
                   exchange.response);
}

absl::Status Delete(Exchange& exchange, const GraphChoice& graph) {
  const std::string update = graph.kind == ChoiceKind::kNamed ? fmt::format("DROP GRAPH <{}>", graph.iri)
                             : graph.kind == ChoiceKind::kAll ? "DROP ALL"
                                                              : "DROP DEFAULT";
  ASSIGN_OR_RETURN(const std::string id, exchange.WriteId());
  const QueryOptions options{
      .cancellation = &exchange.cancellation, .id = id, .guard = GuardOf(exchange, graph)};
  RETURN_IF_ERROR(exchange.database.Update(update, options).status());
  exchange.response.SetCode(204);
  return absl::OkStatus();
}

// A retry must name the same graph.
std::string NewGraphIri(const Exchange& exchange) {
  const std::string& id = exchange.request.idempotency_key;
  if (!id.empty()) return exchange.UrlOf(fmt::format("{}id-{}", kGraphPathStart, PercentEncode(id)));
  return exchange.UrlOf(kGraphPathStart) + RandomId();
}

absl::Status Upload(Exchange& exchange, GraphChoice graph, bool replace) {
  ASSIGN_OR_RETURN(const std::optional<RdfFormat> format, FormatOfUpload(exchange.request.content_type));
  WriteGuard guard = GuardOf(exchange, graph);
  // By the protocol, a graph that is posted to the store itself gets a name from the server.
  const bool is_new = graph.kind == ChoiceKind::kAll && !replace && format && !HoldsGraphs(*format);
  if (is_new) graph = {ChoiceKind::kNamed, NewGraphIri(exchange)};
  ASSIGN_OR_RETURN(const std::string_view lenient, exchange.parameters.One("lenient"));
  Rejects skipped;
  Rejects* const rejects = lenient == "true" ? &skipped : nullptr;
  ASSIGN_OR_RETURN(const LoadSummary summary,
                   LoadUpload(exchange, graph, replace, rejects, std::move(guard)));
  if (summary.created_graph) exchange.response.SetCode(201);
  if (is_new) exchange.response.AddHeader("Location", graph.iri);
  return exchange.SendJson(LoadReport(summary, rejects));
}

}  // namespace

absl::Status ServeStore(Exchange& exchange) {
  ASSIGN_OR_RETURN(const GraphChoice graph, GraphOf(exchange));
  RETURN_IF_ERROR(exchange.StartTimeout(/*bounded=*/false));
  const std::string& method = exchange.request.method;
  if (method == "GET" || method == "HEAD") return Get(exchange, graph);

  if (method != "POST" && graph.kind == ChoiceKind::kAll) RETURN_IF_ERROR(CheckMeansEverything(exchange));
  return OnLeader(exchange, [&] {
    return method == "DELETE" ? Delete(exchange, graph) : Upload(exchange, graph, method == "PUT");
  });
}

}  // namespace diplo
