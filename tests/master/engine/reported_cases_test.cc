// The outside cases that are modelled on faults reported of other stores.
#include <gtest/gtest.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/harness/manifest.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

Rows ExpectedRows(const nlohmann::json& expected) {
  if (expected.contains("boolean")) return Rows(expected["boolean"].get<bool>() ? 1 : 0);
  Rows rows;
  for (const nlohmann::json& cells : expected["rows"]) {
    Row& row = rows.emplace_back();
    for (const nlohmann::json& cell : cells) {
      row.push_back(cell.is_null() ? Term() : ParseRow(cell.get<std::string>()).at(0));
    }
  }
  return rows;
}

void RunCase(const nlohmann::json& test, Shape shape) {
  const auto text = test["query"].get<std::string>();
  TestDatabase database(shape);
  ASSERT_EQ(database.Load(test["data"].get<std::string>()), absl::OkStatus());
  ASSERT_EQ(database.Update(test.value("update", "")), absl::OkStatus());
  const absl::StatusOr<Answer> answer = database.Query(text);
  ASSERT_EQ(answer.status(), absl::OkStatus());
  EXPECT_EQ(answer->variables, test["expected"].value("vars", std::vector<std::string>()));
  const Rows expected = ExpectedRows(test["expected"]);
  EXPECT_TRUE(test.value("ordered", false) ? answer->rows == expected : Isomorphic(answer->rows, expected))
      << text << database.Explain(text) << "got\n"
      << Show(answer->rows) << "expected\n"
      << Show(expected);
}

class ReportedCases : public ::testing::TestWithParam<Shape> {};

TEST_P(ReportedCases, GiveTheirAnswers) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(path, "cases/queries.jsonl");
  std::ifstream file(path);
  int count = 0;
  for (std::string line; std::getline(file, line);) {
    const nlohmann::json test = nlohmann::json::parse(line);

    SCOPED_TRACE(test["name"].get<std::string>());
    RunCase(test, GetParam());
    ++count;
  }
  EXPECT_GT(count, 0);
}

INSTANTIATE_TEST_SUITE_P(Shapes, ReportedCases, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
