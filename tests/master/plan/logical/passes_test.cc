// Runs the text cases and random queries with all of the planner's passes, without each one, and without any.
// The answers must agree, and each pass must change some plan.
//
// DIPLO_PASS_SEEDS sets how many seeds of random queries run.
#include "master/plan/logical/passes.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <map>
#include <optional>
#include <set>

#include "absl/strings/str_split.h"
#include "master/sparql/parser.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/harness/text_files.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_data.h"
#include "tests/oracle/random_query.h"

namespace diplo::testing {
namespace {

using PassNames = std::vector<std::string_view>;

PassNames NamesOfAllPasses() {
  PassNames names;
  for (const plan::Pass& pass : plan::kPasses) names.push_back(pass.name);
  return names;
}

class PlannerPasses : public ::testing::Test {
 protected:
  void CompareOnCases(const std::string& file) {
    std::optional<TestDatabase> database;
    std::string query;
    for (const Paragraph& paragraph : ReadParagraphs(file)) {
      SCOPED_TRACE(paragraph.place);
      const std::pair<std::string, std::string> parts =
          absl::StrSplit(paragraph.text, absl::MaxSplits(' ', 1));
      const auto& [word, text] = parts;
      const bool starts_database = word == "data" || word == "merged";
      if (starts_database)
        database.emplace(Shape::kEmbedded, Config{.union_default_graph = word == "merged"});
      ASSERT_TRUE(database.has_value());
      if (starts_database || word == "load") {
        ASSERT_EQ(database->Load(text), absl::OkStatus());
      } else if (word == "query") {
        query = text;
      } else if (word == "rows" || word == "ordered") {
        const bool ordered = word == "ordered";
        Compare(*database, query, [&](const Rows& with, const Rows& without) {
          return ordered ? with == without : Isomorphic(with, without);
        });
      }
    }
  }

  // A random query may have several right answers, as with LIMIT, so the naive evaluator judges both.
  void CompareOnRandomQueries(int seed) {
    constexpr int kQueries = 150;
    SCOPED_TRACE(fmt::format("seed {}", seed));
    oracle::Dice dice(seed);
    const bool union_default_graph = seed % 4 == 0;
    TestDatabase database(seed % 3 == 0 ? Shape::kThreeWorkers : Shape::kEmbedded,
                          {.union_default_graph = union_default_graph});
    for (const std::string& document : oracle::RandomDocuments(dice, /*large=*/false)) {
      ASSERT_EQ(database.Load(document), absl::OkStatus());
    }
    const absl::StatusOr<Rows> dump = database.Dump();
    ASSERT_EQ(dump.status(), absl::OkStatus());
    const Rows quads = Distinct(*dump);
    for (int number = 0; number < kQueries; ++number) {
      const std::string text = oracle::RandomQuery(dice);
      const absl::StatusOr<sparql::Query> query = sparql::ParseQuery(std::string(kPrefixes) + text, "");
      ASSERT_EQ(query.status(), absl::OkStatus()) << text;
      const std::optional<oracle::Expected> expected = oracle::Evaluate(quads, *query, union_default_graph);
      if (!expected || !expected->doubt.empty()) continue;
      Compare(database, text, [&](const Rows& with, const Rows& without) {
        return expected->Allows(with) && expected->Allows(without);
      });
    }
  }

  // For each pass, the queries that have rows and whose plan it changes.
  std::map<std::string_view, int> changed_plans_;

 private:
  using Agree = std::function<bool(const Rows& with, const Rows& without)>;

  void Compare(TestDatabase& database, const std::string& query, const Agree& agree) {
    const std::string usual_plan = database.Explain(query);
    const absl::StatusOr<Answer> usual = database.Query(query);
    ASSERT_EQ(usual.status(), absl::OkStatus()) << query;
    std::vector<PassNames> choices{NamesOfAllPasses()};
    for (const plan::Pass& pass : plan::kPasses) choices.push_back({pass.name});
    for (const PassNames& skipped : choices) {
      const QueryOptions options{.skipped_passes = skipped};
      const std::string other_plan = database.Explain(query, options);
      if (other_plan == usual_plan) continue;
      const absl::StatusOr<Answer> other = database.Query(query, options);
      EXPECT_TRUE(other.ok() && agree(usual->rows, other->rows)) << fmt::format(
          "{}\nwith all passes:\n{}{}without {}:\n{}{}", query, usual_plan, Show(usual->rows),
          fmt::join(skipped, ", "), other_plan, other.ok() ? Show(other->rows) : other.status().ToString());
      if (skipped.size() == 1 && !usual->rows.empty()) ++changed_plans_[skipped[0]];
    }
  }
};

TEST_F(PlannerPasses, HaveDistinctNames) {
  const PassNames names = NamesOfAllPasses();
  EXPECT_EQ(std::set(names.begin(), names.end()).size(), names.size());
}

TEST_F(PlannerPasses, ChangePlansButNoAnswers) {
  for (const std::string& stem : FileStems("master/cases")) CompareOnCases("master/cases/" + stem + ".txt");
  for (int seed = 1; seed <= Setting("DIPLO_PASS_SEEDS", 4); ++seed) CompareOnRandomQueries(seed);
  for (const plan::Pass& pass : plan::kPasses) {
    RecordProperty(std::string(pass.name), changed_plans_[pass.name]);
    EXPECT_GT(changed_plans_[pass.name], 0) << "no query tests the pass " << pass.name;
  }
}

}  // namespace
}  // namespace diplo::testing
