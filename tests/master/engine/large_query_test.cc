// Queries that are long, or that filter many strings.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "absl/strings/match.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

std::string Repeated(int times, std::string_view format) {
  std::string text;
  for (int i = 0; i < times; ++i) text += fmt::format(fmt::runtime(format), i);
  return text;
}

TEST(LongQueries, AreAnsweredUpToALimitAndThenRefused) {
  TestDatabase database(Shape::kEmbedded);
  ASSERT_EQ(database.Load(":a :p :b ."), absl::OkStatus());
  for (const char* part :
       {"?s :p ?o{} . ", "OPTIONAL {{ ?s :p ?o{} }} ", "BIND ({0} AS ?v{0}) ", "FILTER (?o != :x{}) "}) {
    const auto ask = [&](int times) {
      return database.Query("SELECT ?s { ?s :p ?o . " + Repeated(times, part) + "}");
    };
    EXPECT_EQ(Show(ask(500).value().rows), Show({ParseRow(":a")})) << part;
    EXPECT_TRUE(absl::IsInvalidArgument(ask(5000).status())) << part;
  }
}

TEST(LongQueries, ThatWouldSwampThePlannerAreRefused) {
  TestDatabase database(Shape::kEmbedded);
  ASSERT_EQ(database.Load(":a :p :b . :g { :a :p :b }"), absl::OkStatus());
  const std::pair<std::string, const char*> cases[] = {
      {"GRAPH ?g {" + Repeated(40, "SELECT (COUNT(*) AS ?c{}) {{ ") + "?s ?p ?o" + Repeated(41, "}}"),
       "parts"},
      {"?s :p" + Repeated(50'000, "|:p/:q") + " ?o", "together"},
      {"GRAPH ?g { {}" + Repeated(300'000, "UNION {{}}") + "}", "parts"},
      {"VALUES (" + Repeated(20'000, "?v{} ") + ") {}", "20000 variables"},
      {"?s ?p ?o FILTER (false" + Repeated(1001, "|| REGEX(?o, 'a{}')") + ")", "regular expressions"}};
  for (const auto& [pattern, cause] : cases) {
    const absl::Status status = database.Query("SELECT * {" + pattern + "}").status();
    EXPECT_TRUE(absl::IsInvalidArgument(status) && absl::StrContains(status.message(), cause)) << status;
  }
}

TEST(LongQueries, SortRowsThatTieOnTheMostColumns) {
  TestDatabase database(Shape::kEmbedded);
  const auto answer =
      database.Query("SELECT ?x " + Repeated(16'000, "?v{} ") + "{ VALUES ?x { 1 1 } } ORDER BY ?x");
  EXPECT_EQ(answer.value().rows.size(), 2);
}

TEST(LongQueries, ConcatenateThousandsOfArguments) {
  TestDatabase database(Shape::kEmbedded);
  ASSERT_EQ(database.Load(Repeated(1000, ":s{0} :p '{0:03}' . ")), absl::OkStatus());
  const auto answer = database.Query("SELECT ?o { ?s :p ?o FILTER (STRENDS(CONCAT(" + Repeated(3000, "?o, ") +
                                     "STR(?s)), '777777http://example.org/s777')) }");
  EXPECT_EQ(Show(answer.value().rows), Show({ParseRow("'777'")}));
}

TEST(StringFilters, ReadOnlyTheirRangeAndMissNothing) {
  TestDatabase database(Shape::kThreeWorkers, {.layout = {.block_size = 4}});
  ASSERT_EQ(database.Load(Repeated(600, ":s{0} :name 'n{0:03}' . ") + ":x :name 'n120'@en, 'a', 'é', 7 ."),
            absl::OkStatus());
  ASSERT_EQ(
      database.Update("INSERT DATA { :y :name 'n12', 'n1205', 'n121' } ; DELETE DATA { :s125 :name 'n125' }"),
      absl::OkStatus());
  for (const char* filter :
       {"?n = 'n121'", "?n = 'n1205'", "STRSTARTS(?n, 'n12')", "?n >= 'n12' && ?n <= 'n128'", "'n004' > ?n",
        "?n > 'n595'", "?n < 'n004' && 'a' <= ?n"}) {
    const std::string direct = fmt::format("SELECT ?s ?n {{ ?s :name ?n FILTER ({}) }}", filter);
    const Rows expected =
        database.Query(fmt::format("SELECT ?s ?n {{ ?s :name ?n FILTER (IF({}, true, false)) }}", filter))
            .value()
            .rows;
    EXPECT_FALSE(expected.empty()) << filter;
    EXPECT_TRUE(Isomorphic(database.Query(direct).value().rows, expected)) << filter;
    EXPECT_NE(database.Explain(direct).find("in a template list"), std::string::npos)
        << database.Explain(direct);
  }
}

}  // namespace
}  // namespace diplo::testing
