// Runs each file of cases/ on every shape of database. A paragraph there starts with one of these words:
//
//   data TRIG      starts a new database
//   merged TRIG    the same, with union_default_graph
//   load TRIG      adds to it
//   restart
//   query SPARQL   followed by one of the next three
//   rows ROWS      in any order. Rows are parted by " | ", and their terms written as for ParseRow
//   ordered ROWS
//   error TEXT     a part of the message
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <optional>

#include "absl/strings/str_split.h"
#include "tests/harness/test_database.h"
#include "tests/harness/text_files.h"

namespace diplo::testing {
namespace {

Rows ParseRows(const std::string& text) {
  Rows rows;
  for (const auto line : absl::StrSplit(text, " | ", absl::SkipWhitespace())) {
    rows.push_back(ParseRow(std::string(line)));
  }
  return rows;
}

class QueryCases : public ::testing::TestWithParam<std::tuple<std::string, Shape>> {
 protected:
  void Follow(const std::string& word, const std::string& text) {
    if (word == "data" || word == "merged") {
      database_.emplace(std::get<Shape>(GetParam()), Config{.union_default_graph = word == "merged"});
    }
    ASSERT_TRUE(database_.has_value());
    if (word == "data" || word == "merged" || word == "load") {
      ASSERT_EQ(database_->Load(text), absl::OkStatus());
    } else if (word == "restart") {
      database_->Restart();
    } else if (word == "query") {
      ASSERT_EQ(std::exchange(query_, text), "") << "nothing is expected of the query before";
    } else {
      Check(std::exchange(query_, ""), word, text);
    }
  }

  std::string query_;  // The one that waits for its answer.

 private:
  void Check(const std::string& query, const std::string& word, const std::string& text) {
    ASSERT_THAT(word, ::testing::AnyOf("rows", "ordered", "error"));
    const absl::StatusOr<Answer> answer = database_->Query(query);
    if (word == "error") {
      EXPECT_THAT(answer.status().ToString(), ::testing::HasSubstr(text)) << query;
      return;
    }
    ASSERT_EQ(answer.status(), absl::OkStatus()) << query;
    const Rows expected = ParseRows(text);
    EXPECT_TRUE(word == "ordered" ? answer->rows == expected : Isomorphic(answer->rows, expected))
        << query << '\n'
        << database_->Explain(query) << "got\n"
        << Show(answer->rows) << "expected\n"
        << Show(expected);
  }

  std::optional<TestDatabase> database_;
};

TEST_P(QueryCases, GiveTheirRows) {
  const auto paragraphs = ReadParagraphs("master/cases/" + std::get<std::string>(GetParam()) + ".txt");
  ASSERT_FALSE(paragraphs.empty());
  for (const Paragraph& paragraph : paragraphs) {
    SCOPED_TRACE(paragraph.place);
    const std::pair<std::string, std::string> parts = absl::StrSplit(paragraph.text, absl::MaxSplits(' ', 1));
    Follow(parts.first, parts.second);
  }
  EXPECT_EQ(query_, "");
}

INSTANTIATE_TEST_SUITE_P(Files, QueryCases,
                         ::testing::Combine(::testing::ValuesIn(FileStems("master/cases")),
                                            ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers)),
                         [](const auto& test) {
                           return std::get<0>(test.param) + "_" +
                                  std::string(NameOf(std::get<1>(test.param)));
                         });

}  // namespace
}  // namespace diplo::testing
