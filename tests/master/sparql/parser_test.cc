#include "master/sparql/parser.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/io/text_position.h"
#include "tests/harness/manifest.h"

namespace diplo::sparql {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Query Parse(const std::string& text) {
  absl::StatusOr<Query> query = ParseQuery("PREFIX : <http://e/> " + text, "");
  EXPECT_TRUE(query.ok()) << query.status();
  return query.value_or(Query());
}

std::string QueryErrorOf(const std::string& text) {
  return std::string(ParseQuery(text, "").status().message());
}

std::vector<std::string> ColumnNames(const Query& query) {
  std::vector<std::string> names;
  for (const VarId variable : query.select.projection) names.push_back(query.symbols.variables[variable]);
  return names;
}

template <typename T>
const T& ElementAt(const Group& group, size_t index) {
  return std::get<T>(group.elements.at(index).value);
}

std::string Repeat(std::string_view text, int times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

TEST(SparqlParser, StarListsVariablesInScopeAsTheyAppear) {
  EXPECT_THAT(ColumnNames(Parse(
                  "SELECT * { ?b :p [ :q ?a ] MINUS { ?b :r ?m } FILTER(?f) BIND(1 AS ?c) } VALUES ?v {}")),
              ElementsAre("b", "a", "c", "v"));
}

TEST(SparqlParser, SubSelectKeepsUnprojectedVariablesToItself) {
  const Query query = Parse("SELECT * { ?s :p ?o { SELECT ?s { ?s :q ?o FILTER EXISTS { ?o :r ?s } } } }");
  const auto& outer = ElementAt<TriplePattern>(query.select.where, 0);
  const Select& sub = *ElementAt<SubSelect>(ElementAt<Union>(query.select.where, 1).branches.at(0), 0).select;
  const auto& inner = ElementAt<TriplePattern>(sub.where, 0);
  EXPECT_EQ(inner.subject.variable, outer.subject.variable);
  EXPECT_NE(inner.object.variable, outer.object.variable);
  EXPECT_EQ(ElementAt<TriplePattern>(query.symbols.exists.at(0), 0).subject.variable, inner.object.variable);
}

TEST(SparqlParser, PullsOutAggregatesOnce) {
  const Query query =
      Parse("SELECT ?s (SUM(?o) + 1 AS ?t) { ?s :p ?o } GROUP BY ?s STR(?o) HAVING (SUM(?o) > 2)");
  ASSERT_EQ(query.select.aggregates.size(), 1u);
  EXPECT_EQ(query.select.bindings.at(0).expression.arguments.at(0).index, query.select.aggregates[0].output);
  EXPECT_EQ(query.select.group_keys.size(), 2u);
  EXPECT_EQ(query.select.key_bindings.size(), 1u);
}

TEST(SparqlParser, SignedNumberAfterAnOperandIsAnOperator) {
  const Expression sum = Parse("ASK { FILTER(?a -1*2) }").select.where.filters.at(0);
  EXPECT_EQ(sum.op, Op::kSubtract);
  EXPECT_EQ(sum.arguments.at(1).op, Op::kMultiply);
  EXPECT_EQ(sum.arguments[1].arguments.at(0).term.text, "1");
}

TEST(SparqlParser, SplitsANegatedSetByDirection) {
  const Query query = Parse("ASK { ?s !(:a|^:b) ?o ; (:p) ?o }");
  const Path& path = ElementAt<PathPattern>(query.select.where, 0).path;
  EXPECT_EQ(path.kind, Path::Kind::kAlternative);
  EXPECT_EQ(path.parts.at(0).iris.at(0).text, "http://e/a");
  EXPECT_EQ(path.parts.at(1).parts.at(0).kind, Path::Kind::kNegatedSet);
  EXPECT_EQ(ElementAt<TriplePattern>(query.select.where, 1).predicate.term.text, "http://e/p");
}

TEST(SparqlParser, ExpandsConstructWhere) {
  const Query query = Parse("CONSTRUCT WHERE { ?s :p [] }");
  EXPECT_EQ(query.construct.at(0).object.term.kind, TermKind::kBlank);
  EXPECT_TRUE(ElementAt<TriplePattern>(query.select.where, 0).object.is_variable());
  EXPECT_THAT(ColumnNames(query), ElementsAre("s"));
}

TEST(SparqlParser, KeepsTheTextOfAService) {
  const Query query = Parse("ASK { SERVICE SILENT :x { ?s :p '}' } }");
  const auto& service = ElementAt<Service>(query.select.where, 0);
  EXPECT_TRUE(service.silent);
  EXPECT_EQ(service.text, "{ ?s :p '}' }");
  EXPECT_EQ(service.prologue, "PREFIX : <http://e/> ");
}

TEST(SparqlParser, ReadsCodepointEscapesAnywhere) {
  EXPECT_THAT(ColumnNames(Parse(R"(SEL\u0045CT ?\u0078 { ?x :p "\u0022" })")), ElementsAre("x"));
}

TEST(SparqlParser, ErrorsSayWhereAndWhat) {
  const absl::Status error = ParseQuery("SELECT *\r\n{ ?é ?p }", "").status();
  EXPECT_EQ(error.message(), "line 2, column 9: expected an object, but found '}'");
  EXPECT_EQ(PositionOf(error), (TextPosition{2, 9}));
  EXPECT_THAT(QueryErrorOf("ASK { ?s rdfs:label ?o }"),
              HasSubstr("PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>"));
  EXPECT_THAT(QueryErrorOf("SELECT ?o { ?s ?p ?o } GROUP BY ?s"), HasSubstr("?o is not grouped"));
  EXPECT_THAT(QueryErrorOf("ASK { ?s ?p ?o BIND(1 AS ?o) }"), HasSubstr("BIND needs a new variable"));
  EXPECT_THAT(QueryErrorOf("ASK { FILTER(SUBSTR('a')) }"), HasSubstr("SUBSTR takes 2 or 3 arguments, not 1"));
  EXPECT_THAT(QueryErrorOf("ASK { FILTER(COUNT(*) > 1) }"), HasSubstr("an aggregate may stand only"));
  EXPECT_TRUE(absl::IsInvalidArgument(ParseQuery("INSERT DATA {}", "").status()));
}

TEST(SparqlParser, RefusesDepthButNotWidth) {
  for (const std::string& deep :
       {"ASK " + Repeat("{", 100000), "ASK { FILTER" + Repeat("(", 100000), "ASK { ?s " + Repeat("(", 100000),
        "ASK { ?s ?p " + Repeat("[ ?p ", 100000), "ASK { ?s ?p " + Repeat("(", 100000),
        "ASK " + Repeat("{ SELECT * ", 100000), "ASK " + Repeat("{ FILTER EXISTS ", 100000),
        "ASK { FILTER(" + Repeat("1 + ", 100000),
        "ASK { FILTER" + Repeat("(", 50) + "1" + Repeat(Repeat(" * 2", 50) + ")", 50)}) {
    EXPECT_THAT(QueryErrorOf(deep), HasSubstr("nested more than")) << deep.substr(0, 40);
  }
  EXPECT_EQ(Parse("ASK { FILTER(" + Repeat("?a + 1 = 2 || ", 5000) + "true) }").select.where.filters.size(),
            1u);
  EXPECT_EQ(Parse("ASK {" + Repeat("OPTIONAL { ?s :p ?o }", 5000) + "}").select.where.elements.size(), 5000u);
}

TEST(SparqlParser, EveryPrefixOfAQueryIsAnErrorOrAQuery) {
  const std::string text =
      "BASE <http://e/> PREFIX p: <x#> SELECT DISTINCT ?a (GROUP_CONCAT(DISTINCT ?b; SEPARATOR='é') AS ?c) "
      "FROM <g> "
      "{ ?a p:b/^p:c* [ a (1 2.0 _:x) ] . OPTIONAL { SELECT * {} } VALUES (?x) { (UNDEF) } SERVICE ?s {} "
      "FILTER(?a NOT IN (1, -2e0) && !BOUND(?z)) } GROUP BY ?a ORDER BY DESC(?a) LIMIT 1";
  EXPECT_TRUE(ParseQuery(text, "").ok());
  for (size_t size = 0; size < text.size(); ++size) {
    const absl::Status status = ParseQuery(std::string(text, 0, size), "").status();
    EXPECT_TRUE(status.ok() || PositionOf(status)) << size;
  }
}

TEST(W3cSparqlSyntax, QueriesParseOrFailAsListed) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(path, "rdf-tests/sparql");
  size_t count = 0;
  for (const char* manifest : {"/sparql10/manifest.ttl", "/sparql11/manifest-sparql11-query.ttl",
                               "/sparql11/syntax-fed/manifest.ttl"}) {
    for (const testing::Resource& test : testing::ManifestEntries(testing::ReadManifest(path + manifest))) {
      const testing::Resource action = test.Get(testing::kMf, "action");
      const testing::Resource query = action.Get(testing::kQt, "query");
      const std::string iri = query.exists() ? query.text() : action.text();
      const absl::Status status =
          ParseQuery(testing::FileContents(testing::PathOfFileIri(iri)), iri).status();
      EXPECT_EQ(status.ok(), !test.Type().starts_with("Negative")) << iri << ": " << status;
      ++count;
    }
  }
  EXPECT_EQ(count, 482u + 328u + 3u);
}

}  // namespace
}  // namespace diplo::sparql
