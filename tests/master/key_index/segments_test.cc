// A database that has grown in many steps orders and filters text as a sorted list does.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr int kGrowthSteps = 14;

// By text, the subject that has it.
using Labels = std::map<std::string, std::string>;

class GrownDatabase : public ::testing::TestWithParam<Shape> {
 protected:
  // The texts of each step lie between those of the others.
  std::string Triples(int count) {
    std::string triples;
    for (int i = 0; i < count; ++i) {
      const std::string text = fmt::format("w{:05}", ++made_ * 7919 % 100'003);
      labels_[text] = fmt::format(":s{}", made_);
      triples += fmt::format("{0} a :T ; :plain '{1}' ; :tagged '{1}'@en ; :iri :{1} ; :real {2}.5e0 .\n",
                             labels_[text], text, text.substr(1));
    }
    return triples;
  }

  // Loads write sorted runs, folds unsorted ones, and the last terms stay in memory.
  void Grow() {
    for (int step = 0; step < kGrowthSteps; ++step) {
      ASSERT_EQ(database_.Load(Triples(step % 2 == 0 ? 300 : 30)), absl::OkStatus());
      ASSERT_EQ(database_.Update("INSERT DATA { " + Triples(5) + "}"), absl::OkStatus());
      if (step % 3 == 0) {
        ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
      }
      if (step % 5 == 4) {
        ASSERT_EQ(database_.admin().Maintain(), absl::OkStatus());
      }
    }
  }

  void ExpectRows(const std::string& query, const std::vector<std::string>& lines) {
    Rows expected;
    for (const std::string& line : lines) expected.push_back(ParseRow(line));
    EXPECT_TRUE(database_.Query(query).value().rows == expected) << query << "\n" << database_.Explain(query);
  }

  std::vector<std::string> Subjects(const std::string& low, const std::string& high) const {
    std::vector<std::string> subjects;
    for (auto label = labels_.lower_bound(low); label != labels_.lower_bound(high); ++label)
      subjects.push_back(label->second);
    return subjects;
  }

  void ExpectOrders() {
    const std::vector<std::string> all = Subjects("", "x");
    for (const char* predicate : {":plain", ":tagged", ":iri", ":real"}) {
      const std::string start = fmt::format("SELECT ?s {{ ?s {} ?x }} ORDER BY ", predicate);
      ExpectRows(start + "?x", all);
      ExpectRows(start + "?x LIMIT 7", {all.begin(), all.begin() + 7});
      ExpectRows(start + "DESC(?x) LIMIT 7 OFFSET 2", {all.rbegin() + 2, all.rbegin() + 9});
    }
    ExpectRows("SELECT (MIN(?x) AS ?a) (MAX(?x) AS ?z) { ?s :plain ?x }",
               {fmt::format("'{}' '{}'", labels_.begin()->first, labels_.rbegin()->first)});
  }

  void ExpectRanges() {
    const std::string last = std::prev(labels_.end(), 40)->first;
    const std::tuple<const char*, std::string, std::string, std::string> cases[] = {
        {":plain", "?x >= 'w20' && ?x < 'w23'", "w20", "w23"},
        {":plain", "?x > '" + last + "'", last + " ", "x"},
        {":plain", "'w01' >= ?x", "", "w01"},
        {":plain", "?x > 'x'", "x", "x"},
        {":plain", "STRSTARTS(?x, 'w42')", "w42", "w43"},
        {":tagged", "STRSTARTS(?x, 'w42')", "w42", "w43"},
        {":iri", "STRSTARTS(STR(?x), 'http://example.org/w42')", "w42", "w43"},
        {":real", "?x > 42e3 && ?x < 43e3", "w42", "w43"}};
    for (const auto& [predicate, condition, low, high] : cases) {
      const std::string query =
          fmt::format("SELECT ?s {{ ?s {} ?x FILTER({}) }} ORDER BY ?x", predicate, condition);
      EXPECT_THAT(database_.Explain(query), ::testing::HasSubstr("in a template list")) << query;
      ExpectRows(query, Subjects(low, high));
    }
  }

  int made_ = 0;
  Labels labels_;
  TestDatabase database_{GetParam(),
                         {.layout = {.block_size = 16},
                          .maintenance = {.large_changes = 100},
                          .planning = {.value_lists = {"http://example.org/real"}}}};
};

TEST_P(GrownDatabase, OrdersAndFiltersAcrossSegments) {
  ASSERT_NO_FATAL_FAILURE(Grow());
  for (int restarts = 0; restarts < 2; ++restarts, database_.Restart()) {
    ExpectOrders();
    ExpectRanges();
    EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
  }
}

TEST_P(GrownDatabase, HasTheClassesOfOneLoad) {
  ASSERT_EQ(database_.Load(Triples(300)), absl::OkStatus());
  const DatabaseStatus loaded = database_.admin().Status();
  ASSERT_NO_FATAL_FAILURE(Grow());
  const DatabaseStatus grown = database_.admin().Status();
  EXPECT_EQ(grown.classes, loaded.classes);
  EXPECT_EQ(grown.templates, loaded.templates);
  EXPECT_EQ(grown.terms, loaded.terms + 5 * (labels_.size() - 300));
}

INSTANTIATE_TEST_SUITE_P(Shapes, GrownDatabase, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
