#include "master/http/routes/upload.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/archive.h"
#include "common/io/borrowed_source.h"
#include "common/rdf/read/reader.h"
#include "master/http/transport/http_error.h"
#include "master/http/transport/multipart.h"

namespace diplo {
namespace {

absl::Status ReadParts(Document whole, std::string_view boundary, std::span<QuadSink* const> sinks,
                       const ReadOptions& options) {
  if (boundary.empty()) return absl::InvalidArgumentError("the multipart Content-Type names no boundary");
  MultipartReader parts(std::move(whole.bytes), boundary);
  size_t number = 0;
  const DocumentStream documents = [&]() -> absl::StatusOr<std::optional<Document>> {
    ASSIGN_OR_RETURN(const std::optional<MultipartReader::Part> part, parts.Next());
    if (!part) return std::nullopt;
    ++number;
    Document document{.name = part->file_name, .base = whole.base, .graph = whole.graph};
    if (document.name.empty()) document.name = fmt::format("part {} of the request", number);
    // Clients guess a part's type from its name, and know few of RDF's.
    document.format = RdfFormatOfFile(part->file_name);
    const absl::StatusOr<std::optional<RdfFormat>> declared = FormatOfUpload(part->content_type);
    if (!declared.ok() && !document.format) return declared.status();
    if (declared.ok() && *declared) document.format = *declared;
    ASSIGN_OR_RETURN(document.bytes, Decompress(std::make_unique<BorrowedSource>(parts), document.name));
    return document;
  };
  return ReadDocuments(documents, sinks, options);
}

}  // namespace

absl::StatusOr<std::optional<RdfFormat>> FormatOfUpload(std::string_view content_type) {
  const std::string type = ParseContentType(content_type).media_type;
  // The first four are what clients send when they were not told a type.
  if (type.empty() || type == "application/x-www-form-urlencoded" || type == "application/octet-stream" ||
      type == "text/plain" || type.starts_with("multipart/")) {
    return std::nullopt;
  }
  if (const std::optional<RdfFormat> format = RdfFormatOfMediaType(type)) return format;
  return HttpError(
      415, fmt::format("cannot read {}; send N-Triples, N-Quads, Turtle, TriG or RDF/XML", Excerpt(type)));
}

absl::StatusOr<LoadSummary> LoadUpload(Exchange& exchange, const GraphChoice& graph, bool replace,
                                       Rejects* rejects, WriteGuard guard) {
  const std::string& type = exchange.request.content_type;
  Document document{.name = "the request", .graph = graph.iri};
  ASSIGN_OR_RETURN(document.format, FormatOfUpload(type));
  ASSIGN_OR_RETURN(document.base, exchange.Base(graph.iri));
  ASSIGN_OR_RETURN(document.bytes, exchange.SpoolBody());
  ReadOptions reading;
  if (rejects != nullptr) {
    reading.must_deliver = replace;
    reading.on_reject = [&](const Reject& reject) {
      constexpr uint64_t kMostShown = 100;
      if (++rejects->count <= kMostShown)
        rejects->first.push_back({std::string(reject.document), reject.position.line,
                                  std::string(reject.cause), Excerpt(reject.text, 200)});
      return absl::OkStatus();
    };
  }
  const QuadFeed feed = [&](std::span<QuadSink* const> sinks) {
    return ParseContentType(type).media_type.starts_with("multipart/")
               ? ReadParts(std::move(document), HeaderParameter(type, "boundary"), sinks, reading)
               : ReadDocument(std::move(document), sinks, reading);
  };
  std::vector<Term> created;
  if (graph.kind == GraphChoice::Kind::kNamed) created.push_back(Term::Iri(graph.iri));
  LoadOptions options{.created = &created, .cancellation = &exchange.cancellation, .guard = std::move(guard)};
  if (replace) options.replaced = graph;
  ASSIGN_OR_RETURN(options.id, exchange.WriteId());
  return exchange.database.Load(feed, options);
}

}  // namespace diplo
