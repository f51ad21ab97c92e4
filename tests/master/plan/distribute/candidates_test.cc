// Holds every candidate plan on three replicas of one shard equal to the naive evaluator.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <fmt/format.h>
#include <gtest/gtest.h>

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

Config Replicated(WorkerJoins joins = WorkerJoins::kByCost) {
  return {.layout = {.shards = 1, .replicas = 3}, .planning = {joins}};
}

std::vector<PlanCandidate> CandidatesOf(TestDatabase& database, const std::string& text) {
  return database.database()
      .Prepare(std::string(kPrefixes) + text, {.list_candidates = true})
      .value()
      ->Candidates();
}

// Connected patterns with several join vertices, in some setting.
std::string RandomJoin(oracle::Dice& dice) {
  std::string patterns;
  const int last = 3 + dice.Below(2);
  for (int variable = 1; variable <= last; ++variable) {
    const int other = dice.Percent(75) ? variable - 1 : dice.Below(variable);
    const std::string predicate = dice.Percent(85) ? dice.Link() : dice.Pick({"?p", "(:p|:q)", "(:p|:p)"});
    const bool forward = dice.Percent(60);
    patterns +=
        fmt::format("?v{} {} ?v{} . ", forward ? other : variable, predicate, forward ? variable : other);
  }
  patterns += dice.Pick({"", "", "?v1 :n ?n . ", "?v2 a :A . ", "?v0 ?q ?v2 . ", "?v2 :n ?n FILTER(?n > 1) ",
                         "FILTER(?v0 != ?v3) ", "FILTER(STR(?v1) < STR(?v2)) ", "OPTIONAL { ?v2 :v ?x } ",
                         "MINUS { ?v1 a :B } ", "?v1 :p+ ?w . ", "{ ?v0 a :A } UNION { ?v3 :n ?n } ",
                         "FILTER EXISTS { ?v1 :q [] } "});
  if (dice.Percent(20)) patterns = "GRAPH ?g { " + patterns + "}";
  return fmt::format(fmt::runtime(dice.Pick(
                         {"SELECT * {{ {} }}", "SELECT * {{ {} }}", "SELECT DISTINCT ?v2 {{ {} }}",
                          "SELECT (COUNT(*) AS ?c) {{ {} }}", "ASK {{ {} }}",
                          "SELECT ?v1 (COUNT(DISTINCT ?v3) AS ?c) (COUNT(?v0) AS ?d) {{ {} }} GROUP BY ?v1",
                          "SELECT ?v0 ?v3 {{ {} }} ORDER BY ?v0 ?v3 LIMIT 5"})),
                     patterns);
}

class Candidates : public ::testing::TestWithParam<int> {};

TEST_P(Candidates, AllAgreeWithTheNaiveEvaluator) {
  const int seed = GetParam();
  oracle::Dice dice(seed);
  Config config = Replicated(seed % 3 == 0 ? WorkerJoins::kNever : WorkerJoins::kByCost);
  config.union_default_graph = dice.Percent(40);
  config.spill_bytes = SpillBytes(seed / 2);
  TestDatabase database(Shape::kThreeWorkers, config);
  for (const std::string& document : oracle::RandomDocuments(dice, /*large=*/false))
    ASSERT_EQ(database.Load(document), absl::OkStatus());
  const Rows quads = database.Dump().value();

  std::map<std::string, int> runs;
  for (int number = 0; number < 80; ++number) {
    const std::string text = number % 2 == 0 ? oracle::RandomQuery(dice) : RandomJoin(dice);
    const auto expected = oracle::Evaluate(
        quads, sparql::ParseQuery(std::string(kPrefixes) + text, "").value(), config.union_default_graph);
    if (!expected || !expected->doubt.empty()) continue;
    const std::vector<PlanCandidate> candidates = CandidatesOf(database, text);
    for (size_t candidate = 0; candidate < candidates.size(); ++candidate) {
      const absl::StatusOr<Answer> answer = database.Query(text, {.candidate = candidate});
      ASSERT_EQ(answer.status(), absl::OkStatus()) << text;
      ASSERT_TRUE(expected->Allows(answer->rows))
          << text << "\n"
          << database.Explain(text, {.candidate = candidate}) << "got\n"
          << Show(answer->rows) << "expected\n"
          << Show(expected->Example());
      ++runs[candidates[candidate].kind];
    }
  }
  for (const char* kind : {"single", "split", "base", "compact"}) EXPECT_GT(runs[kind], 3) << kind;
}

INSTANTIATE_TEST_SUITE_P(Seeds, Candidates,
                         ::testing::Range(Setting("DIPLO_FIRST_SEED", 1),
                                          Setting("DIPLO_FIRST_SEED", 1) + Setting("DIPLO_SEEDS", 8)),
                         ::testing::PrintToStringParamName());

// Two stars of two patterns each, and one pattern that they share.
TEST(BasePlans, GiveASharedPatternToEitherSideOrBoth) {
  TestDatabase database(Shape::kThreeWorkers, Replicated());
  ASSERT_EQ(database.Load(":a :n 1 ; :v 2 ; :p :b . :b :n 3 ; :v 4 ."), absl::OkStatus());
  std::multiset<std::pair<size_t, size_t>> sizes;
  for (const PlanCandidate& candidate :
       CandidatesOf(database, "SELECT * { ?a :n ?w ; :v ?x ; :p ?b . ?b :n ?y ; :v ?z }")) {
    EXPECT_EQ(candidate.chosen, candidate.kind == "single");
    if (candidate.kind != "base") continue;
    ASSERT_EQ(candidate.workers.size(), 2);
    sizes.emplace(candidate.sets[0].size(), candidate.sets[1].size());
  }
  EXPECT_EQ(sizes, (std::multiset<std::pair<size_t, size_t>>{{3, 2}, {2, 3}, {3, 3}}));
}

TEST(BasePlans, AreBoundedForALargeQuery) {
  TestDatabase database(Shape::kThreeWorkers, Replicated());
  ASSERT_EQ(database.Load(":a :p :a ."), absl::OkStatus());
  std::string clique;
  for (int a = 0; a < 10; ++a) {
    for (int b = 0; b < a; ++b) clique += fmt::format("?v{} :p ?v{} . ", a, b);
  }
  const size_t count = CandidatesOf(database, "SELECT * { " + clique + "}").size();
  EXPECT_TRUE(count > 3 && count <= 35) << count;
}

TEST(ChosenPlan, UsesOneWorkerIfLightAndSeveralIfHeavy) {
  Config config = Replicated();
  config.layout.block_size = 64;
  TestDatabase database(Shape::kThreeWorkers, config);
  std::string data;
  for (int node = 0; node < 2000; ++node) {
    for (int edge = 1; edge <= 12; ++edge)
      data += fmt::format(":n{} :p :n{} .\n", node, (node * 7 + edge * edge) % 2000);
  }
  ASSERT_EQ(database.Load(data), absl::OkStatus());
  const auto workers = [&](const std::string& text) {
    return database.database().Prepare(std::string(kPrefixes) + text, {}).value()->Analyze().value().workers;
  };
  const std::string heavy = "SELECT (COUNT(*) AS ?n) { ?a :p ?b . ?b :p ?c . ?c :p ?d }";
  EXPECT_EQ(workers("SELECT * { :n1 :p ?b . ?b :p ?c }"), 1);
  EXPECT_EQ(workers(heavy), 3);
  database.StopWorker(1);
  EXPECT_EQ(Show(database.Query(heavy).value().rows), Show({ParseRow("3456000")}));
  EXPECT_EQ(workers(heavy), 2);
}

}  // namespace

}  // namespace diplo::testing
