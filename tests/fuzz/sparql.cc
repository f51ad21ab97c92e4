// SPARQL queries and updates.
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_position.h"
#include "master/plan/logical/query_size.h"
#include "master/sparql/parser.h"
#include "master/sparql/update.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

absl::Status CheckError(const absl::Status& error, std::string_view text) {
  const std::optional<TextPosition> position = PositionOf(error);
  RETURN_IF_ERROR(Require(position && position->line <= TextPosition().After(text).line,
                          "an error has a position in the text"));
  const std::string shown = std::string(error.message()) + DrawCaret(text, *position);
  return Require(FindInvalidUtf8(shown) == shown.npos, "an error is UTF-8");
}

// What goes to another endpoint is cut from the text, and must make a query again.
absl::Status CheckServices(const sparql::Group& group) {
  for (const sparql::Element& element : group.elements) {
    if (const auto* service = std::get_if<sparql::Service>(&element.value))
      RETURN_IF_ERROR(sparql::ParseQuery(service->prologue + "\nSELECT * " + service->text, "").status());
  }
  return absl::OkStatus();
}

absl::Status CheckSelect(const sparql::Select& select, const sparql::Symbols& symbols) {
  for (const VarId variable : select.projection)
    RETURN_IF_ERROR(Require(variable < symbols.variables.size(), "a projected variable has a name"));
  return CheckServices(select.where);
}

absl::Status RunSparql(std::string_view text) {
  const std::string_view base = text.size() % 2 == 0 ? "" : "http://example.org/a/b";
  const absl::StatusOr<sparql::Query> query = sparql::ParseQuery(text, base);
  const absl::StatusOr<sparql::Update> update = sparql::ParseUpdate(text, base);
  RETURN_IF_ERROR(Require(!query.ok() || !update.ok(), "no text is both a query and an update"));
  if (query.ok()) {
    plan::CheckSize(*query).IgnoreError();  // It walks the whole tree.
    return CheckSelect(query->select, query->symbols);
  }
  RETURN_IF_ERROR(CheckError(query.status(), text));
  if (!update.ok()) return CheckError(update.status(), text);
  for (const sparql::Operation& operation : update->operations) {
    const auto* modify = std::get_if<sparql::Modify>(&operation.value);
    if (modify != nullptr && modify->where) RETURN_IF_ERROR(CheckSelect(*modify->where, update->symbols));
  }
  return absl::OkStatus();
}

std::vector<std::string> SparqlSeeds() {
  return {
      R"(BASE <urn:b/> PREFIX : <x#> SELECT DISTINCT ?s (COUNT(DISTINCT *) AS ?n) (GROUP_CONCAT(?o; SEPARATOR=",") AS ?c)
FROM :g FROM NAMED <h> { ?s a :T ; :p/^:q*|!(:r|^a)+ ?o, [ :p (1 2.5 "x"@en) ], _:b } GROUP BY ?s (STR(?o) AS ?k)
HAVING (SUM(?o) > 1e3) ORDER BY DESC(?n) ?s LIMIT 5 OFFSET 1 VALUES ?s { :a UNDEF })",
      R"(ASK { { ?a ?b ?c } UNION { SELECT REDUCED * { GRAPH ?g { ?a <p>? 'é'^^<t> } } } OPTIONAL { BIND(-?a * 2 -1 AS ?d) }
MINUS { VALUES (?a ?b) { (true <a>) } } FILTER (?a NOT IN (1, ?b) && !BOUND(?c) || NOT EXISTS { ?a <p> $b })
FILTER REGEX(IRI(?a), """x""", "i") FILTER <f>(?a) SERVICE SILENT <s> { ?a <p> \u003Fe } } # end)",
      "CONSTRUCT { _:a <p> [ <q> ?o ] } WHERE { ?s <p> ?o }",
      "CONSTRUCT WHERE { [] <p> ?o }",
      "DESCRIBE <a> ?b { ?b ?c ?d }",
      R"(PREFIX : <urn:> INSERT DATA { :a :b _:c . GRAPH :g { :a :b (1) } } ; DELETE DATA { :a :b 1 } ;
WITH :g DELETE { ?s :p ?o } INSERT { GRAPH ?g { [] :p ?o } } USING :h USING NAMED :i WHERE { SERVICE ?s { ?s :p ?o } } ;
DELETE WHERE { GRAPH :g { ?s ?p ?o } })",
      "LOAD SILENT <a> INTO GRAPH <g> ; CLEAR NAMED ; DROP ALL ; CREATE GRAPH <g> ; ADD DEFAULT TO <g> ; "
      "MOVE GRAPH <g> TO DEFAULT ; COPY <a> TO <b>",
  };
}

}  // namespace

const Target kSparql{"sparql", RunSparql, SparqlSeeds};

}  // namespace diplo::fuzz
