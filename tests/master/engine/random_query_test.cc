// Holds the engine equal to the naive evaluator on random data and random queries.
//
// DIPLO_SEEDS and DIPLO_LARGE_SEEDS set how many seeds run on small and on large data, and DIPLO_FIRST_SEED
// the first. With DIPLO_TRACE=1 each query is printed before it runs, which finds one that crashes.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <map>

#include "master/sparql/parser.h"
#include "tests/harness/layouts.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_data.h"
#include "tests/oracle/random_query.h"

namespace diplo::testing {
namespace {

constexpr int kQueriesPerSeed = 150;

std::string ShowSome(Rows rows) {
  constexpr size_t kShown = 30;
  const size_t size = rows.size();
  rows.resize(std::min(size, kShown));
  return fmt::format("{} rows\n{}{}", size, Show(rows), size > kShown ? "...\n" : "");
}

// One shape of database, and its quads under its own labels of blank nodes.
struct Subject {
  Subject(Shape shape, bool union_default_graph, const Config& config = {})
      : shape(shape),
        database(shape, {.layout = config.layout,
                         // All loads but the first add a segment.
                         .maintenance = {.large_changes = shape == Shape::kEmbedded ? 20'000U : 1U},
                         .union_default_graph = union_default_graph,
                         .planning = config.planning,
                         .spill_bytes = config.spill_bytes}) {}

  Shape shape;
  TestDatabase database;
  Rows quads;
};

void Fill(Subject& subject, const std::vector<std::string>& documents, bool restart) {
  for (const std::string& document : documents) ASSERT_EQ(subject.database.Load(document), absl::OkStatus());
  if (restart) subject.database.Restart();
  const absl::StatusOr<Rows> dump = subject.database.Dump();
  ASSERT_EQ(dump.status(), absl::OkStatus());
  const Rows loaded =
      ParseQuads(fmt::format("{}{}", kPrefixes, fmt::join(documents, "")), RdfFormat::kTrig).value();
  ASSERT_TRUE(Isomorphic(*dump, Distinct(loaded))) << NameOf(subject.shape) << " dumps\n" << Show(*dump);
  subject.quads = Distinct(*dump);
}

// What is wrong with the answer; empty if nothing is.
std::string Fault(Subject& subject, const std::string& text, const oracle::Expected& expected) {
  const absl::StatusOr<Answer> answer = subject.database.Query(text);
  if (answer.ok() && (!expected.doubt.empty() || expected.Allows(answer->rows))) return "";
  return fmt::format(
      "{} on: {}\n{}got {}\nexpected {}", NameOf(subject.shape), text, subject.database.Explain(text),
      answer.ok() ? fmt::format("for {}: {}", fmt::join(answer->variables, " "), ShowSome(answer->rows))
                  : answer.status().ToString(),
      ShowSome(expected.Example()));
}

void RunSeed(int seed, bool large) {
  oracle::Dice dice(seed);
  const std::vector<std::string> documents = oracle::RandomDocuments(dice, large);
  const bool union_default_graph = dice.Percent(25);
  const bool restart = dice.Percent(20);
  const std::string data = fmt::format("{}", fmt::join(documents, "# The next load.\n"));
  if (large && Setting("DIPLO_TRACE", 0) != 0) fmt::print(stderr, "{}", data);
  SCOPED_TRACE(fmt::format("seed {}, union_default_graph = {}, data:\n{}", seed, union_default_graph,
                           large ? "(printed with DIPLO_TRACE=1)" : data));
  Subject subjects[] = {{Shape::kEmbedded, union_default_graph},
                        {Shape::kEmbeddedTinyBlocks, union_default_graph, {.spill_bytes = SpillBytes(seed)}},
                        {Shape::kThreeWorkers, union_default_graph, ConfigNumber(seed)}};
  for (Subject& subject : subjects) ASSERT_NO_FATAL_FAILURE(Fill(subject, documents, restart));

  std::multimap<size_t, std::string> faults;  // By the length of the query.
  int judged_with_rows = 0;
  for (int number = 0; number < kQueriesPerSeed; ++number) {
    if (number % 20 == 0) {
      ASSERT_EQ(subjects[2].database.admin().EndPeriod(), absl::OkStatus());
    }
    const std::string text = oracle::RandomQuery(dice);
    const absl::StatusOr<sparql::Query> query = sparql::ParseQuery(std::string(kPrefixes) + text, "");
    ASSERT_EQ(query.status(), absl::OkStatus()) << text;
    auto expected = oracle::Evaluate(subjects[0].quads, *query, union_default_graph);
    if (!expected) continue;
    judged_with_rows += expected->doubt.empty() && !expected->Example().empty() ? 1 : 0;
    for (Subject& subject : subjects) {
      if (Setting("DIPLO_TRACE", 0) != 0) fmt::print(stderr, "{} on: {}\n", NameOf(subject.shape), text);
      if (!large && subject.quads != subjects[0].quads)
        expected = oracle::Evaluate(subject.quads, *query, union_default_graph);
      if (!expected) break;
      if (const std::string fault = Fault(subject, text, *expected); !fault.empty()) {
        faults.emplace(text.size(), fault);
        break;
      }
    }
  }
  EXPECT_TRUE(faults.empty()) << faults.size() << " queries fail; the shortest is\n"
                              << faults.begin()->second;
  EXPECT_GT(judged_with_rows, kQueriesPerSeed / 8) << "too few queries test anything";
}

auto Seeds(const char* setting, int otherwise) {
  const int first = Setting("DIPLO_FIRST_SEED", 1);
  return ::testing::Range(first, first + std::max(Setting(setting, otherwise), 1));
}

class RandomQueries : public ::testing::TestWithParam<int> {};
TEST_P(RandomQueries, AgreeWithTheNaiveEvaluator) { RunSeed(GetParam(), /*large=*/false); }
INSTANTIATE_TEST_SUITE_P(Seeds, RandomQueries, Seeds("DIPLO_SEEDS", 60), ::testing::PrintToStringParamName());

class RandomQueriesOnLargeData : public ::testing::TestWithParam<int> {};
TEST_P(RandomQueriesOnLargeData, AgreeWithTheNaiveEvaluator) { RunSeed(GetParam(), /*large=*/true); }
INSTANTIATE_TEST_SUITE_P(LargeSeeds, RandomQueriesOnLargeData, Seeds("DIPLO_LARGE_SEEDS", 2),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
