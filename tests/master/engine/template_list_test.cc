// A template list changes how a filter's rows are found, and never which they are.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

using ::testing::HasSubstr;

std::string Measurements() {
  std::string data =
      ":odd :v 'NaN'^^xsd:double, 'INF'^^xsd:float, '-INF'^^xsd:double, 1e-50, '0'^^xsd:float, "
      "'x'^^xsd:double, "
      "'16777217'^^xsd:float, 100000000000000000000000000000000000000000000000000.0, 12, 'text', :iri .\n";
  for (int i = 0; i < 3000; ++i) {
    const int n = i * 7919 % 3001;
    data += fmt::format(
        ":i{0} :v {1}.1e0, '{1}.1'^^xsd:float, '+{1}'^^xsd:integer, "
        "'{2}-01-01T23:30:00.1234567891-09:00'^^xsd:dateTime ; "
        ":label 'w{1}'@en, 'w{1}'@de, 'w{1}', :w{1} .\n",
        i, n, 1000 + n);
  }
  return data + ":odd :label 'w12'@fr, 'w12'@nl, 'a'@nl, 12 .";
}

class TemplateLists : public ::testing::TestWithParam<Shape> {};

TEST_P(TemplateLists, GiveTheRowsOfAScan) {
  TestDatabase database(
      GetParam(), {.layout = {.block_size = 64}, .planning = {.value_lists = {"http://example.org/v"}}});
  ASSERT_EQ(database.Load(Measurements()), absl::OkStatus());
  ASSERT_EQ(database.Update("INSERT DATA { :late :v 7.25e0, 12.1e0, 2999.5e0 ; :label 'w120x'@en, 'w121'@en "
                            "} ; DELETE DATA { :i0 :v 0.1e0 }"),
            absl::OkStatus());
  const std::pair<const char*, const char*> cases[] = {
      {":v", "?x < 12.1"},
      {":v", "?x = 12.1"},
      {":v", "?x = '12.1'^^xsd:float"},
      {":v", "?x = 0"},
      {":v", "?x = 16777217"},
      {":v", "2990 <= ?x"},
      {":v", "?x > 1e3 && ?x <= 1020"},
      {":v", "?x >= 'INF'^^xsd:float"},
      {":v", "?x < '1003-01-02T09:00:00Z'^^xsd:dateTime"},
      {":label", "STRSTARTS(?x, 'w12')"},
      {":label", "STRSTARTS(?x, 'w12'@en)"},
      {":label", "STRSTARTS(STR(?x), 'w12')"},
      {":label", "STRSTARTS(STR(?x), 'http://example.org/w12')"}};
  for (const auto& [predicate, condition] : cases) {
    for (const char* projection : {"?s ?x", "(COUNT(*) AS ?n)"}) {
      const std::string listed =
          fmt::format("SELECT {} {{ ?s {} ?x FILTER({}) }}", projection, predicate, condition);
      const std::string scanned = fmt::format("SELECT {} {{ ?s {} ?x FILTER(IF({}, true, false)) }}",
                                              projection, predicate, condition);
      SCOPED_TRACE(listed);
      EXPECT_THAT(database.Explain(listed), HasSubstr("in a template list"));
      EXPECT_THAT(database.Explain(scanned), ::testing::Not(HasSubstr("in a template list")));
      const Rows expected = database.Query(scanned).value().rows;
      EXPECT_FALSE(expected.empty());
      EXPECT_TRUE(Isomorphic(database.Query(listed).value().rows, expected));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, TemplateLists, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

TEST(TemplateList, ByValueIsMadeOnlyIfDeclared) {
  TestDatabase database(Shape::kEmbedded);
  ASSERT_EQ(database.Load(Measurements()), absl::OkStatus());
  EXPECT_THAT(database.Explain("SELECT * { ?s :v ?x FILTER(?x < 12.1e0) }"),
              ::testing::Not(HasSubstr("in a template list")));
}

}  // namespace
}  // namespace diplo::testing
