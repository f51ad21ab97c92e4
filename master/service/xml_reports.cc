#include "master/http/routes/xml_reports.h"

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/http/routes/search_report.h"
#include "master/service/json_text.h"
#include "master/xml/document_writes.h"
#include "master/xml/xpath.h"

namespace diplo {
namespace {

absl::StatusOr<xml::XPathQuery> ReadQuery(Database& database, const Parameters& parameters) {
  xml::XPathQuery query{.namespaces = database.config().warehouse.prefixes, .memory = database.work_memory()};
  ASSIGN_OR_RETURN(query.expression, parameters.One("query"));
  if (query.expression.empty()) return absl::InvalidArgumentError("give the XPath as the parameter 'query'");
  for (std::string_view iri : parameters.All("namespace")) {
    const std::string_view prefix = TakeUntil(iri, '=');
    if (prefix.empty() || iri.empty() || iri.find('\0') != iri.npos)
      return absl::InvalidArgumentError("a namespace is given as PREFIX=IRI");
    query.namespaces[std::string(prefix)] = iri;
  }
  ASSIGN_OR_RETURN(const std::string_view index, parameters.One("index"));
  for (size_t kind = 0; kind < std::size(xml::kIndexNames); ++kind) {
    if (index == xml::kIndexNames[kind]) query.index = static_cast<xml::Index>(kind);
  }
  if (!index.empty() && !query.index)
    return absl::InvalidArgumentError(fmt::format("the index is lui, lu or none, not '{}'", Excerpt(index)));
  return query;
}

absl::StatusOr<std::string> List(const KvReader& values, const Parameters& parameters) {
  ASSIGN_OR_RETURN(const uint64_t limit, parameters.Number("limit", kUsualPage, kLongestPage));
  ASSIGN_OR_RETURN(const uint64_t offset, parameters.Number("offset", 0));
  JsonText json;
  json.Open('{').Name("documents").Open('[');
  uint64_t total = 0;
  RETURN_IF_ERROR(xml::ForEachDocument(values, [&](std::string_view name, uint64_t) {
    if (total >= offset && total < offset + limit) json.String(name);
    ++total;
  }));
  return json.Close(']').Name("total").Value(total).Close('}').Finish();
}

// Fails a commit unless the request's preconditions hold. Without a name they are about the list of
// documents, which always exists and has no tag.
ValueChange DocumentGuard(const Preconditions& conditions, std::string_view name) {
  if (conditions.empty()) return nullptr;
  return [&conditions, name](const KvReader& values, KvBatch&) {
    if (name.empty()) return conditions.CheckWrite(/*exists=*/true, {});
    const absl::StatusOr<uint64_t> number = xml::NumberOfDocument(values, name);
    if (absl::IsNotFound(number.status())) return conditions.CheckWrite(/*exists=*/false, {});
    RETURN_IF_ERROR(number.status());
    ASSIGN_OR_RETURN(const xml::Stored document, xml::ReadDocument(values, *number));
    const std::string tags[] = {TagOfDocument(document.bytes, false), TagOfDocument(document.bytes, true)};
    return conditions.CheckWrite(/*exists=*/true, tags);
  };
}

absl::StatusOr<std::string> Store(Database& database, const Question& question, std::string_view name) {
  std::optional<xml::Stored> only;
  if (!name.empty()) {
    ASSIGN_OR_RETURN(std::string bytes, xml::ReadWhole(question.body, name));
    only = {std::string(name), std::move(bytes)};
  }
  const xml::Feed feed =
      name.empty() ? xml::ReadBundle(question.body) : [&] { return std::exchange(only, std::nullopt); };
  ASSIGN_OR_RETURN(const StoreSummary summary,
                   StoreDocuments(database, feed, question.id, question.cancellation,
                                  DocumentGuard(question.conditions, name)));
  return JsonText()
      .Open('{')
      .Name("stored")
      .Value(summary.stored)
      .Name("replaced")
      .Value(summary.replaced)
      .Close('}')
      .Finish();
}

}  // namespace

std::string TagOfDocument(std::string_view bytes, bool gzip) {
  return EntityTag(Digest::Of({bytes}), "xml", gzip);
}

absl::StatusOr<std::string> XPathReport(Database& database, const Question& question) {
  ASSIGN_OR_RETURN(const xml::XPathQuery query, ReadQuery(database, question.parameters));
  ASSIGN_OR_RETURN(const uint64_t limit, question.parameters.Number("limit", ~uint64_t{0} >> 1));
  ASSIGN_OR_RETURN(const uint64_t offset, question.parameters.Number("offset", 0));
  question.account.name = query.expression;
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database.ReadValues(&question.cancellation));
  ASSIGN_OR_RETURN(const xml::XPathAnswer answer, xml::RunXPath(query, *values, question.cancellation));
  question.account.steps = answer.opened;
  question.account.steps_needed = answer.index == xml::Index::kLu ? answer.documents.size() : answer.opened;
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

absl::StatusOr<std::string> DocumentsReport(Database& database, const Question& question) {
  ASSIGN_OR_RETURN(const std::string_view name, question.parameters.One("name"));
  if (question.method == "POST" || (question.method == "PUT" && !name.empty()))
    return Store(database, question, name);
  if (question.method == "PUT" || question.method == "DELETE") {
    if (name.empty()) return absl::InvalidArgumentError("name the document with ?name=NAME");
    RETURN_IF_ERROR(DeleteDocument(database, name, question.id, DocumentGuard(question.conditions, name)));
    return JsonText().Open('{').Name("deleted").Value(1).Close('}').Finish();
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database.ReadValues(&question.cancellation));
  if (!question.parameters.Has("name")) return List(*values, question.parameters);
  ASSIGN_OR_RETURN(const uint64_t number, xml::NumberOfDocument(*values, name));
  ASSIGN_OR_RETURN(xml::Stored document, xml::ReadDocument(*values, number));
  return std::move(document.bytes);
}

}  // namespace diplo
