// Terms come back whole from a key index that is far larger than the cache.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

TEST(FullCache, GivesEveryTermBack) {
  TestDatabase database(Shape::kEmbedded, {}, size_t{16} << 20);
  const std::string stem(150, 'x');
  Rows quads;
  Rows expected;
  for (int number = 0; number < 60'000; ++number) {
    const std::string line = fmt::format(":{0}{1} :p '{0}{2}'@en", stem, number, number * 7919 % 60'000);
    Row row = expected.emplace_back(ParseRow(line));
    row.emplace_back();
    quads.push_back(std::move(row));
  }
  ASSERT_TRUE(database.LoadQuads(quads).ok());
  std::sort(expected.begin(), expected.end());
  for (const char* query : {"SELECT ?s ?p ?o { ?s ?p ?o }",
                            "SELECT ?s ?p ?o { ?s ?p ?o FILTER CONTAINS(?o, 'x') } ORDER BY STR(?o)"}) {
    absl::StatusOr<Answer> answer = database.Query(query);
    ASSERT_TRUE(answer.ok()) << answer.status();
    std::sort(answer->rows.begin(), answer->rows.end());
    EXPECT_TRUE(answer->rows == expected) << query;
  }
}

}  // namespace
}  // namespace diplo::testing
