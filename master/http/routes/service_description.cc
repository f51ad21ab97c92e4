#include "master/http/routes/service_description.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/rdf/vocabulary.h"
#include "common/rdf/write/writer.h"

namespace diplo {
namespace {

std::string Sd(std::string_view name) {
  return fmt::format("http://www.w3.org/ns/sparql-service-description#{}", name);
}

// The predicates and objects of the service, all IRIs.
std::vector<std::pair<std::string, std::string>> Properties(const Config& config,
                                                            const std::string& endpoint) {
  std::vector<std::pair<std::string, std::string>> properties = {
      {std::string(kRdfType), Sd("Service")},
      {Sd("endpoint"), endpoint},
      {Sd("supportedLanguage"), Sd("SPARQL10Query")},
      {Sd("supportedLanguage"), Sd("SPARQL11Query")},
      {Sd("supportedLanguage"), Sd("SPARQL11Update")},
      {Sd("feature"), Sd("EmptyGraphs")},
      {Sd("defaultEntailmentRegime"), "http://www.w3.org/ns/entailment/Simple"},
  };
  const auto add_formats = [&](std::string_view property, std::initializer_list<const char*> names) {
    for (const char* const name : names) {
      properties.emplace_back(Sd(property), fmt::format("http://www.w3.org/ns/formats/{}", name));
    }
  };
  add_formats("resultFormat",
              {"SPARQL_Results_JSON", "SPARQL_Results_XML", "SPARQL_Results_CSV", "SPARQL_Results_TSV"});
  for (const char* const property : {"resultFormat", "inputFormat"}) {
    add_formats(property, {"Turtle", "N-Triples", "RDF_XML", "N-Quads", "TriG"});
  }
  if (config.union_default_graph) properties.emplace_back(Sd("feature"), Sd("UnionDefaultGraph"));
  if (!config.allowed_hosts.empty()) properties.emplace_back(Sd("feature"), Sd("BasicFederatedQuery"));
  return properties;
}

}  // namespace

absl::Status DescribeService(Exchange& exchange) {
  ASSIGN_OR_RETURN(const AnswerFormat format, exchange.ChooseFormat(kGraphOffers));
  const std::string endpoint = exchange.UrlOf("/sparql");
  const auto properties = Properties(exchange.database.config(), endpoint);

  std::vector<TermView> cells(properties.size(), {TermKind::kIri, endpoint});
  for (const auto& property : properties) cells.push_back({TermKind::kIri, property.first});
  for (const auto& property : properties) cells.push_back({TermKind::kIri, property.second});
  const std::unique_ptr<Writer> writer = NewRdfWriter(std::get<RdfFormat>(format), exchange.response);
  const std::unique_ptr<RowConsumer> consumer = writer->NewConsumer();
  consumer->Consume({properties.size(), 3, cells.data()});
  RETURN_IF_ERROR(consumer->Deliver());
  return writer->Finish();
}

}  // namespace diplo
