// Queries whose sorts, groups and joins are far larger than their memory.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

// Pairs of 700 items make 490,000 rows.
std::string Items() {
  std::string data;
  for (int i = 0; i < 700; ++i) {
    data += fmt::format(":i{0} :n {0}; :m {1}; :d {2}.5e0; :label 'item {2}'{3} .\n", i, i % 37,
                        i * 7919 % 1009, i % 2 == 0 ? "@en" : "");
    if (i % 350 != 0) data += fmt::format(":i{} :most {} .\n", i, i % 500);
  }
  return data;
}

constexpr size_t kLittleMemory = size_t{24} << 20;  // A query gets a third.

class Spilling : public ::testing::TestWithParam<Shape> {
 protected:
  void SetUp() override {
    ASSERT_EQ(ample_.Load(Items()), absl::OkStatus());
    ASSERT_EQ(tight_.Load(Items()), absl::OkStatus());
  }

  void ExpectSame(const std::string& query, size_t rows) {
    SCOPED_TRACE(query);
    absl::StatusOr<Answer> expected = ample_.Query(query);
    absl::StatusOr<Answer> actual = tight_.Query(query);
    ASSERT_EQ(expected.status(), absl::OkStatus());
    ASSERT_EQ(actual.status(), absl::OkStatus());
    EXPECT_EQ(actual->rows.size(), rows);
    if (query.find("ORDER BY") == std::string::npos) {
      std::sort(expected->rows.begin(), expected->rows.end());
      std::sort(actual->rows.begin(), actual->rows.end());
    }
    EXPECT_TRUE(actual->rows == expected->rows);
  }

  TestDatabase ample_{Shape::kEmbedded, {}, size_t{4} << 30};
  TestDatabase tight_{GetParam(), {.layout = {.block_size = 64}}, kLittleMemory};
};

TEST_P(Spilling, Sorts) {
  ExpectSame("SELECT ?x ?y { ?a :n ?x. ?b :n ?y } ORDER BY DESC(?y) ?x OFFSET 480000", 10'000);
  ExpectSame(
      "SELECT ?a ?b { ?a :label ?x. ?b :d ?y } ORDER BY CONCAT(STR(?y), ?x) DESC(?y * 3) ?a ?b "
      "OFFSET 300000 LIMIT 5000",
      5000);
}

TEST_P(Spilling, Groups) {
  ExpectSame(
      "SELECT ?a ?b (SUM(?x + ?y) AS ?sum) (COUNT(*) AS ?n) { ?a :n|:m ?x. ?b :m ?y } GROUP BY ?a ?b "
      "HAVING (MAX(?x) = 699)",
      700);
  ExpectSame(
      "SELECT ?k (COUNT(DISTINCT ?a) AS ?n) { ?a :n ?x. ?b :n ?y BIND(?x * 350 + ?y AS ?k) } GROUP BY ?k "
      "HAVING (COUNT(*) = 1)",
      700);
}

TEST_P(Spilling, DistinctAggregates) {
  ExpectSame("SELECT (COUNT(DISTINCT *) AS ?n) (SUM(DISTINCT ?x * 600 + ?y) AS ?sum) { ?a :n ?x. ?b :n ?y }",
             1);
  ExpectSame("SELECT ?m (COUNT(DISTINCT ?x * 600 + ?y) AS ?n) { ?a :n ?x; :m ?m. ?b :n ?y } GROUP BY ?m", 37);
  ExpectSame("SELECT ?m { ?a :m ?m. ?b :n ?y } GROUP BY ?m HAVING (COUNT(DISTINCT ?b) = 700)", 37);
  ExpectSame(
      "SELECT ?x { ?a :n ?x. ?b :n ?y } GROUP BY ?x HAVING (COUNT(DISTINCT ?a) = 1 && COUNT(DISTINCT ?y) = "
      "700)",
      700);
}

TEST_P(Spilling, DistinctKeepsTheOrder) {
  ExpectSame(
      "SELECT DISTINCT (?x * 600 + ?y AS ?k) { ?a :n ?x. ?b :n ?y } ORDER BY DESC(?y) ?x OFFSET 410000",
      699 * 600 + 700 - 410'000);
}

TEST_P(Spilling, Joins) {
  const std::string pairs = "{ SELECT ?k ?b { ?a :n ?x. ?b :n ?y BIND(?x * 600 + ?y AS ?k) } LIMIT 900000 }";
  const std::string others = "{ SELECT ?k ?c { ?c :n ?x. ?d :n ?y BIND(?x + ?y * 601 AS ?k) } LIMIT 900000 }";
  ExpectSame("SELECT ?c (COUNT(*) AS ?n) (SUM(?k) AS ?sum) {" + pairs + others + "} GROUP BY ?c", 700);
  ExpectSame(
      "SELECT ?e (COUNT(?b) AS ?n) { ?e :n ?v OPTIONAL { ?e :most ?k } OPTIONAL " + pairs + "} GROUP BY ?e",
      700);
  ExpectSame("SELECT ?k ?c {" + others + " MINUS " + pairs + "}", 699 + 98);
}

INSTANTIATE_TEST_SUITE_P(Shapes, Spilling, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
