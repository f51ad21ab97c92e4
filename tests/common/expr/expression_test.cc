// Runs each line of expressions.txt with its operands as constants and as stored terms, to which the
// evaluator takes different ways. In a filter, a worker meets the stored ones without their text.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <re2/re2.h>

#include "absl/strings/str_split.h"
#include "tests/harness/test_database.h"
#include "tests/harness/text_files.h"

namespace diplo::testing {
namespace {

struct Example {
  std::string place;
  std::string constant;  // The expression as it was written.
  std::string value;
  std::string stored;   // The expression with a variable for each operand,
  std::string pattern;  // which this binds
  std::string data;     // from this.
};

Example ExampleOf(const Paragraph& paragraph, size_t number) {
  static const RE2 kOperand(R"('[^']*'(?:@[\w-]+|\^\^\w*:\w+)?|\B:\w+|[-+]?\b\d[\d.e]*|\b(?:true|false)\b)");
  const std::pair<std::string, std::string> sides = absl::StrSplit(paragraph.text, " => ");
  Example example{.place = paragraph.place, .constant = sides.first, .value = sides.second};
  const std::string& text = example.constant;
  size_t at = 0;
  for (re2::StringPiece operand; kOperand.Match(text, at, text.size(), RE2::UNANCHORED, &operand, 1);) {
    const size_t start = operand.data() - text.data();
    example.stored += fmt::format("{}?v{}", text.substr(at, start - at), start);
    example.pattern += fmt::format(":e{} :at{} ?v{} . ", number, start, start);
    example.data += fmt::format(":e{} :at{} {} . ", number, start, text.substr(start, operand.size()));
    at = start + operand.size();
  }
  example.stored += text.substr(at);
  return example;
}

std::string Outcome(TestDatabase& database, const std::string& query) {
  const absl::StatusOr<Answer> answer = database.Query(query);
  return answer.ok() ? Show(answer->rows) : answer.status().ToString();
}

void Check(TestDatabase& database, const std::string& pattern, const std::string& expression,
           const std::string& value) {
  SCOPED_TRACE(expression);
  EXPECT_EQ(Outcome(database, fmt::format("SELECT ({} AS ?v) {{ {} }}", expression, pattern)),
            Show({ParseRow(value)}));
  const auto passes = [&](const std::string& filter) {
    return Outcome(database, fmt::format("ASK {{ {} FILTER({}) }}", pattern, filter)) == "\n";
  };
  if (value == "true" || value == "false" || value == "UNDEF") {
    EXPECT_EQ(passes(expression), value == "true");
    EXPECT_EQ(passes("!(" + expression + ")"), value == "false");
  } else {
    EXPECT_TRUE(passes(fmt::format("sameTerm({}, {})", expression, value)));
  }
}

class Expressions : public ::testing::TestWithParam<Shape> {};

TEST_P(Expressions, GiveTheirValues) {
  std::vector<Example> examples;
  std::string data;
  for (const Paragraph& paragraph : ReadParagraphs("common/expr/expressions.txt")) {
    data += examples.emplace_back(ExampleOf(paragraph, examples.size())).data;
  }
  ASSERT_NE(data, "");
  TestDatabase database(GetParam());
  ASSERT_EQ(database.Load(data), absl::OkStatus());
  for (const Example& example : examples) {
    SCOPED_TRACE(example.place);
    Check(database, "", example.constant, example.value);
    Check(database, example.pattern, example.stored, example.value);
  }
}

// Each row takes its own branch, pattern and error, across several batches.
TEST_P(Expressions, KeepRowsApart) {
  std::string data;
  Rows expected;
  for (int i = 10; i < 3000; ++i) {
    const std::string operands[] = {std::to_string(i), fmt::format("'x{}'", i), fmt::format(":i{}", i)};
    const std::string results[] = {std::to_string(2 * i), fmt::format("'x{}!'", i / 10), "UNDEF"};
    data += fmt::format(":s{} :id {} ; :v {} ; :pattern '{}$' . ", i, i, operands[i % 3], i % 10);
    expected.push_back(ParseRow(results[i % 3]));
  }
  TestDatabase database(GetParam(), {.layout = {.block_size = 256}});
  ASSERT_EQ(database.Load(data), absl::OkStatus());
  EXPECT_EQ(Outcome(database,
                    "SELECT (IF(isNumeric(?v), ?v * 2, REPLACE(?v, ?p, '!')) AS ?r) "
                    "{ ?s :id ?i ; :v ?v ; :pattern ?p } ORDER BY ?i"),
            Show(expected));
}

INSTANTIATE_TEST_SUITE_P(Shapes, Expressions, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

TEST(Expression, WhatIsNotSupportedIsRefusedByName) {
  TestDatabase database(Shape::kEmbedded);
  for (const auto& [expression, name] : {std::pair(":mine(1)", "http://example.org/mine"),
                                         std::pair(R"(REGEX('aa', '(a)\\1'))", "back-references"),
                                         std::pair("REGEX('a', '(?=a)')", "look-around"),
                                         std::pair("REGEX('a', CONCAT('a{', '1001}'))", "1000 times")}) {
    EXPECT_THAT(Outcome(database, fmt::format("ASK {{ FILTER({}) }}", expression)),
                ::testing::AllOf(::testing::StartsWith("UNIMPLEMENTED"), ::testing::HasSubstr(name)));
  }
}

}  // namespace
}  // namespace diplo::testing
