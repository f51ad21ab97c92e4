#include "tools/client/service_urls.h"

#include <fmt/core.h>

#include "common/io/percent_encoding.h"
#include "common/net/named_texts.h"

namespace diplo {
namespace {

EncodedRequest Encoded(const char* method, std::string path, NamedTexts parameters = {},
                       const Paging& page = {}) {
  if (page.limit) parameters.emplace_back("limit", std::to_string(*page.limit));
  if (page.offset > 0) parameters.emplace_back("offset", std::to_string(page.offset));
  char separator = '?';
  for (const auto& [name, value] : parameters)
    path += fmt::format("{}{}={}", std::exchange(separator, '&'), name, PercentEncode(value));
  return {{.path = std::move(path),
           .body_type = "application/octet-stream",
           .method = method,
           .may_be_missing = true}};
}

EncodedRequest Encode(const SearchRequest& request) {
  return Encoded("GET", "/search", {{"q", request.words}}, request.page);
}

// Encodes each action of a PathsRequest.
struct PathsEncoder {
  EncodedRequest Get(std::string_view rest, NamedTexts parameters = {}) const {
    return Encoded("GET", fmt::format("/paths{}", rest), std::move(parameters), page);
  }

  EncodedRequest operator()(const PathsRequest::Build&) const { return Encoded("POST", "/paths", {}, page); }
  EncodedRequest operator()(const PathsRequest::Drop&) const { return Encoded("DELETE", "/paths"); }
  EncodedRequest operator()(const PathsRequest::Progress&) const { return Get("/progress"); }
  EncodedRequest operator()(const PathsRequest::Totals&) const { return Get("/status"); }
  EncodedRequest operator()(const PathsRequest::Templates&) const { return Get("/templates"); }
  EncodedRequest operator()(const PathsRequest::All&) const { return Get(""); }
  EncodedRequest operator()(const PathsRequest::Through& one) const {
    return Get("", {{"through", one.node}});
  }
  EncodedRequest operator()(const PathsRequest::Ending& one) const { return Get("", {{"ending", one.node}}); }
  EncodedRequest operator()(const PathsRequest::Crossing& one) const {
    return Get("", {{"crossing", one.id}});
  }

  EncodedRequest operator()(const PathsRequest::Connect& connect) const {
    NamedTexts parameters;
    for (const std::string& node : connect.nodes) parameters.emplace_back("connect", node);
    return Get("", std::move(parameters));
  }

  EncodedRequest operator()(const PathsRequest::Show& show) const {
    NamedTexts parameters;
    if (show.from) parameters.emplace_back("from", *show.from);
    if (show.to) parameters.emplace_back("to", *show.to);
    return Get("/" + PercentEncode(show.id), std::move(parameters));
  }

  EncodedRequest operator()(const PathsRequest::Intersection& two) const {
    return Get(fmt::format("/{}/intersection/{}", PercentEncode(two.id), PercentEncode(two.other_id)));
  }

  Paging page;
};

EncodedRequest Encode(const PathsRequest& request) {
  return std::visit(PathsEncoder{request.page}, request.action);
}

EncodedRequest Encode(const XPathRequest& request) {
  NamedTexts parameters{{"query", request.expression}};
  if (request.index) parameters.emplace_back("index", xml::kIndexNames[static_cast<size_t>(*request.index)]);
  for (const auto& [prefix, iri] : request.namespaces)
    parameters.emplace_back("namespace", fmt::format("{}={}", prefix, iri));
  return Encoded("GET", "/xpath", std::move(parameters), request.page);
}

EncodedRequest Encode(const ListDocumentsRequest& request) {
  return Encoded("GET", "/documents", {}, request.page);
}

EncodedRequest Encode(const GetDocumentRequest& request) {
  return Encoded("GET", "/documents", {{"name", request.name}});
}

EncodedRequest Encode(const StoreDocumentsRequest& request) {
  NamedTexts parameters;
  if (!request.name.empty()) parameters.emplace_back("name", request.name);
  EncodedRequest encoded = Encoded("POST", "/documents", std::move(parameters));
  encoded.call.body = request.content;
  encoded.call.id = request.write_id;
  return encoded;
}

EncodedRequest Encode(const DeleteDocumentRequest& request) {
  EncodedRequest encoded = Encoded("DELETE", "/documents", {{"name", request.name}});
  encoded.call.id = request.write_id;
  return encoded;
}

EncodedRequest Encode(const SubmitJobRequest& request) {
  EncodedRequest encoded = Encoded("POST", "/jobs");
  encoded.body = std::make_unique<StringSource>(request.job);
  encoded.call.body = encoded.body.get();
  encoded.call.id = request.write_id;
  return encoded;
}

EncodedRequest Encode(const ListJobsRequest& request) { return Encoded("GET", "/jobs", {}, request.page); }

EncodedRequest Encode(const ShowJobRequest& request) {
  return Encoded("GET", "/jobs/" + PercentEncode(request.id));
}

EncodedRequest Encode(const CancelJobRequest& request) {
  return Encoded("DELETE", "/jobs/" + PercentEncode(request.id));
}

EncodedRequest Encode(const CostRequest& request) { return Encoded("GET", "/cost", {}, {request.limit}); }

EncodedRequest Encode(const AdviceRequest& request) {
  return Encoded("GET", "/advice", {{"weight", fmt::format("{}", request.weight)}});
}

}  // namespace

EncodedRequest EncodeRequest(const ServiceRequest& request) {
  return std::visit([](const auto& one) { return Encode(one); }, request);
}

}  // namespace diplo
