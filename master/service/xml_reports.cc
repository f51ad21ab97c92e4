#include "master/service/xml_reports.h"

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/service/json_text.h"
#include "master/xml/document_writes.h"
#include "master/xml/visible_values.h"
#include "master/xml/xpath.h"

namespace diplo {

absl::StatusOr<XPathRequest> ReadXPathRequest(std::string_view expression,
                                              std::span<const std::string_view> namespaces,
                                              std::string_view index) {
  if (expression.empty()) return absl::InvalidArgumentError("give the XPath as the parameter 'query'");
  XPathRequest request{std::string(expression)};
  for (const std::string_view pair : namespaces) {
    const size_t equals = pair.find('=');
    if (equals == 0 || equals == pair.npos || equals + 1 == pair.size() ||
        pair.find('\0', equals) != pair.npos)
      return absl::InvalidArgumentError("a namespace is given as PREFIX=IRI");
    request.namespaces[std::string(pair.substr(0, equals))] = pair.substr(equals + 1);
  }
  for (size_t kind = 0; kind < std::size(xml::kIndexNames); ++kind) {
    if (index == xml::kIndexNames[kind]) request.index = static_cast<xml::Index>(kind);
  }
  if (!index.empty() && !request.index)
    return absl::InvalidArgumentError(fmt::format("the index is lui, lu or none, not '{}'", Excerpt(index)));
  return request;
}

absl::StatusOr<std::string> Report(Services& services, const XPathRequest& request, const Caller& caller) {
  Database& database = services.database;
  ASSIGN_OR_RETURN(const uint64_t limit, CheckedLimit(request.page, XPathRequest::kBounds, kUnbounded));
  const uint64_t offset = request.page.offset;
  xml::XPathQuery query{request.expression, database.config().warehouse.prefixes, request.index,
                        database.work_memory()};
  for (const auto& [prefix, iri] : request.namespaces) query.namespaces[prefix] = iri;
  caller.account.name = query.expression;
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values,
                   xml::ReadVisibleValues(database, &caller.cancellation));
  ASSIGN_OR_RETURN(const xml::XPathAnswer answer, xml::RunXPath(query, *values, caller.cancellation));
  caller.account.steps = answer.opened;
  caller.account.steps_needed = answer.index == xml::Index::kLu ? answer.documents.size() : answer.opened;
  JsonText json;
  json.Open('{').Name("matches").Open('[');
  uint64_t total = 0;
  for (const auto& [name, matches] : answer.documents) {
    for (const std::string& match : matches) {
      if (total >= offset && total < offset + limit)
        json.Open('{').Name("document").String(name).Name("xml").String(match).Close('}');
      ++total;
    }
  }
  json.Close(']').Name("total").Value(total).Name("documents_opened").Value(answer.opened);
  return json.Name("index").String(xml::kIndexNames[static_cast<size_t>(answer.index)]).Close('}').Finish();
}

absl::StatusOr<std::string> Report(Services& services, const ListDocumentsRequest& request,
                                   const Caller& caller) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values,
                   xml::ReadVisibleValues(services.database, &caller.cancellation));
  ASSIGN_OR_RETURN(const uint64_t limit, CheckedLimit(request.page, ListDocumentsRequest::kBounds));
  const uint64_t offset = request.page.offset;
  JsonText json;
  json.Open('{').Name("documents").Open('[');
  uint64_t total = 0;
  RETURN_IF_ERROR(xml::ForEachDocument(*values, [&](std::string_view name, uint64_t) {
    if (total >= offset && total < offset + limit) json.String(name);
    ++total;
  }));
  return json.Close(']').Name("total").Value(total).Close('}').Finish();
}

absl::StatusOr<std::string> Report(Services& services, const GetDocumentRequest& request,
                                   const Caller& caller) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values,
                   xml::ReadVisibleValues(services.database, &caller.cancellation));
  ASSIGN_OR_RETURN(const uint64_t number, xml::NumberOfDocument(*values, request.name));
  ASSIGN_OR_RETURN(xml::StoredDocument document, xml::ReadDocument(*values, number));
  return std::move(document.bytes);
}

absl::StatusOr<std::string> Report(Services& services, const StoreDocumentsRequest& request,
                                   const Caller& caller) {
  std::optional<xml::StoredDocument> only;
  if (!request.name.empty()) {
    ASSIGN_OR_RETURN(std::string bytes, xml::ReadWhole(*request.content, request.name));
    only = {request.name, std::move(bytes)};
  }
  const xml::Feed feed =
      only ? [&] { return std::exchange(only, std::nullopt); } : xml::ReadBundle(*request.content);
  ASSIGN_OR_RETURN(const StoreSummary summary, StoreDocuments(services.documents, feed, request.write_id,
                                                              caller.cancellation, request.guard));
  JsonText json;
  json.Open('{').Name("stored").Value(summary.stored).Name("replaced").Value(summary.replaced);
  return json.Close('}').Finish();
}

absl::StatusOr<std::string> Report(Services& services, const DeleteDocumentRequest& request,
                                   const Caller& caller) {
  if (request.name.empty()) return absl::InvalidArgumentError("name the document with ?name=NAME");
  RETURN_IF_ERROR(
      DeleteDocument(services.documents, request.name, request.write_id, caller.cancellation, request.guard));
  return JsonText().Open('{').Name("deleted").Value(1).Close('}').Finish();
}

}  // namespace diplo
