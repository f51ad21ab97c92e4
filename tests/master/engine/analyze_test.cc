#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/match.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

constexpr int kItems = 6000;

struct Analysis {
  QueryTotals totals;
  std::string plan;
};

// Items with scattered values, in 5 groups and 20 shops.
std::unique_ptr<TestDatabase> MakeShops(Shape shape) {
  Config config;
  config.layout.block_size = 8;
  auto database = std::make_unique<TestDatabase>(shape, config);
  std::string data;
  for (int i = 0; i < kItems; ++i) {
    const int scattered = i * 7919 % 100'003;
    data += fmt::format(":i{} :group :g{} ; :price {} ; :weight {}.5 ; :name 'n{}' . :shop{} :sells :i{} .\n",
                        i, i % 5, scattered, scattered % 977, scattered, i % 20, i);
  }
  for (int shop = 0; shop < 20; ++shop) data += fmt::format(":town :has :shop{} .\n", shop);
  EXPECT_EQ(database->Load(data), absl::OkStatus());
  return database;
}

Analysis Analyze(TestDatabase& database, const std::string& text) {
  const auto query = database.database().Prepare(std::string(kPrefixes) + text, {});
  const absl::StatusOr<QueryTotals> totals = query.ok() ? (*query)->Analyze() : query.status();
  EXPECT_EQ(totals.status(), absl::OkStatus()) << text;
  return totals.ok() ? Analysis{*totals, (*query)->Explain()} : Analysis{};
}

TEST(Analyze, CountsSubqueriesWorkersAndJoins) {
  const auto database = MakeShops(Shape::kThreeWorkers);
  const Analysis one = Analyze(*database, "SELECT * { :i7 :price ?p ; :name ?n }");
  EXPECT_EQ(one.totals.rows, 1);
  EXPECT_EQ(one.totals.subqueries, 1);
  EXPECT_EQ(one.totals.workers, 1);
  EXPECT_EQ(one.totals.cross_shard_joins, 0);
  EXPECT_GT(one.totals.network_bytes, 0);
  EXPECT_THAT(database->Explain("SELECT * { :i7 :price ?p }"), HasSubstr("subquery on worker 127.0.0.1:"));

  const Analysis star = Analyze(*database, "SELECT * { ?i :group :g1 ; :price ?p }");
  EXPECT_EQ(star.totals.workers, 3);
  EXPECT_EQ(star.totals.cross_shard_joins, 0);
  EXPECT_THAT(star.plan, ContainsRegex("\n  follow[^\n]* 1200 actual")) << "a step that ran on workers";

  const Analysis chain = Analyze(*database, "SELECT * { :shop3 :sells ?i . ?i :price ?p }");
  EXPECT_EQ(chain.totals.rows, kItems / 20);
  EXPECT_EQ(chain.totals.subqueries, 2);
  EXPECT_EQ(chain.totals.cross_shard_joins, 1);

  const Analysis either = Analyze(*database, "SELECT * { { :i1 :price ?p } UNION { ?i :group :g1 } }");
  EXPECT_EQ(either.totals.subqueries, 2);
  EXPECT_EQ(either.totals.cross_shard_joins, 0);
}

TEST(Analyze, FindsNoNetworkWhenEmbedded) {
  const auto database = MakeShops(Shape::kEmbedded);
  const Analysis chain = Analyze(*database, "SELECT (SUM(?p) AS ?sum) { :shop3 :sells ?i . ?i :price ?p }");
  EXPECT_EQ(chain.totals.workers, 1);
  EXPECT_EQ(chain.totals.cross_shard_joins, 0);
  EXPECT_EQ(chain.totals.network_bytes, 0);
  EXPECT_THAT(chain.plan, ContainsRegex("\n  follow[^\n]*\\?p[^\n]* 300 actual"));
  EXPECT_THAT(chain.plan, ContainsRegex("\naggregate[^\n]* 1 actual"));
}

TEST(SharedWork, CutsTheBytesAndKeepsTheAnswer) {
  const auto cluster = MakeShops(Shape::kThreeWorkers);
  const auto embedded = MakeShops(Shape::kEmbedded);
  const std::string star = "{ ?i :group ?g ; :price ?p ; :weight ?w ; :name ?n }";
  const std::string either = "{ { ?i :price ?p } UNION { ?i :weight ?p ; :group ?g } }";
  const std::string keyed = "{ :town :has ?shop . ?shop :sells ?i }";
  const std::tuple<std::string, std::string, std::string> cases[] = {
      {"?g (SUM(?p) AS ?a) (AVG(?w) AS ?b) (MIN(?n) AS ?c) (MAX(?w) AS ?d) (COUNT(*) AS ?e)", star,
       "GROUP BY ?g ORDER BY ?g"},
      {"(COUNT(DISTINCT ?g) AS ?a) (SUM(?p) AS ?b)", star, ""},
      {"?text (SUM(?p) AS ?a)", star, "GROUP BY (STR(?g) AS ?text) ORDER BY ?text"},
      {"?i ?p", star, "ORDER BY DESC(?p) LIMIT 5 OFFSET 2"},
      {"?n (?p + 1 AS ?more)", star, "ORDER BY ?g ?n LIMIT 5"},
      {"?g", star, "ORDER BY ?g LIMIT 5"},
      {"DISTINCT ?w", star, "ORDER BY ?w LIMIT 5"},
      {"(SUM(?p) AS ?a) (COUNT(?g) AS ?b)", either, ""},
      {"?p", either, "ORDER BY DESC(?p) LIMIT 5"},
      {"?shop (COUNT(*) AS ?a) (MAX(?i) AS ?b)", keyed, "GROUP BY ?shop ORDER BY ?shop"},
      {"?shop ?i", keyed, "ORDER BY ?i LIMIT 3"}};
  for (const auto& [projection, pattern, modifiers] : cases) {
    const std::string query = fmt::format("SELECT {} {} {}", projection, pattern, modifiers);
    const Analysis shared = Analyze(*cluster, query);
    SCOPED_TRACE(query + "\n" + shared.plan);
    EXPECT_LT(shared.totals.network_bytes * 5, Analyze(*cluster, "SELECT * " + pattern).totals.network_bytes);
    EXPECT_THAT(shared.plan, ContainsRegex("partial [^\n]* [0-9]{1,2} actual"));
    EXPECT_EQ(Show(cluster->Query(query).value().rows), Show(embedded->Query(query).value().rows));
  }
}

// So many rows that shards cut and emit several times, with values of which they can judge only some.
TEST(SharedWork, PassesOnWhatKeysCannotJudge) {
  std::string data;
  for (int i = 0; i < 120'000; ++i) {
    const int n = i * 7919 % 120'011;
    const std::string values[] = {fmt::format("{}", n), fmt::format("{}.25", n), fmt::format("{}.5e0", n),
                                  fmt::format("'+{}'^^xsd:integer", n)};
    data += fmt::format(":i{} :v {} ; :group {} .\n", i, values[i % 2 == 0 ? i / 2 % 4 : 2], n % 20'000);
  }
  TestDatabase embedded(Shape::kEmbedded);
  Config config;
  config.layout.block_size = 64;
  TestDatabase cluster(Shape::kThreeWorkers, config, size_t{128} << 20);
  for (TestDatabase* database : {&embedded, &cluster}) {
    ASSERT_EQ(database->Load(data), absl::OkStatus());
    ASSERT_EQ(database->Update("INSERT DATA { :late :v -1e0, 2e9, -2, 3e9 ; :group 7 }"), absl::OkStatus());
  }
  for (const char* query :
       {"SELECT ?v { ?i :v ?v } ORDER BY ?v LIMIT 40",
        "SELECT ?i { ?i :v ?v } ORDER BY DESC(?v) LIMIT 9 OFFSET 700",
        "SELECT ?v { ?i :v ?v ; :group ?g } ORDER BY DESC(?g) ?v LIMIT 40",
        "SELECT (SUM(?v) AS ?a) (AVG(?v) AS ?b) (MIN(?v) AS ?c) (MAX(?i) AS ?d) { ?i :v ?v }",
        "SELECT (SUM(?v) AS ?a) (MAX(?v) AS ?b) (COUNT(*) AS ?c) { ?i :v ?v ; :group ?g } GROUP BY ?g ORDER "
        "BY ?g"}) {
    EXPECT_THAT(cluster.Explain(query), HasSubstr("partial")) << query;
    EXPECT_TRUE(cluster.Query(query).value().rows == embedded.Query(query).value().rows) << query;
  }
}

// Many people, of whom each has a mentor and knows two others.
std::string People() {
  std::string data;
  for (int i = 0; i < 40'000; ++i) {
    data += fmt::format(":p{} :mentor :p{} ; :knows :p{}, :p{} ; :age {} .\n", i, i * 7919 % 40'000,
                        (i * 31 + 5) % 40'000, (i * 7919 + 1) % 40'000, i % 90);
  }
  return data;
}

TEST(WorkerJoins, KeepLargeJoinsOffTheMaster) {
  TestDatabase embedded(Shape::kEmbedded);
  TestDatabase cluster(Shape::kThreeWorkers, {.layout = {.block_size = 64}});
  TestDatabase central(Shape::kThreeWorkers,
                       {.layout = {.block_size = 64}, .planning = {WorkerJoins::kNever}});
  TestDatabase eager(Shape::kThreeWorkers,
                     {.layout = {.block_size = 64}, .planning = {WorkerJoins::kAlways}});
  for (TestDatabase* database : {&embedded, &cluster, &central, &eager}) {
    ASSERT_EQ(database->Load(People()), absl::OkStatus());
    ASSERT_EQ(database->Update("INSERT DATA { :new :mentor :p1 ; :age 7 . :p1 :age 8 . :p2 :mentor :new }"),
              absl::OkStatus());
    // Workers then lack the update, and cannot get it from each other.
    database->Restart();
  }
  for (const char* query :
       {"SELECT ?a (COUNT(*) AS ?n) { ?p :mentor ?m . ?m :age ?a } GROUP BY ?a ORDER BY ?a",
        "SELECT (COUNT(*) AS ?n) { ?p :mentor ?m . ?m :knows ?k . ?p :knows ?k }",
        "SELECT (SUM(?a) AS ?n) { ?p :knows ?k OPTIONAL { ?k :mentor ?m . ?m :age ?a } }",
        "SELECT ?p ?a { ?p :knows ?k . ?k :age ?a } ORDER BY DESC(?a) ?p LIMIT 5"}) {
    // By cost, the master fetches the small sides of the OPTIONAL whole.
    TestDatabase& joining = absl::StrContains(query, "OPTIONAL") ? eager : cluster;
    const Analysis among = Analyze(joining, query);
    SCOPED_TRACE(among.plan);
    EXPECT_THAT(among.plan, ContainsRegex("among the workers[^\n]* [1-9][0-9]* calls, [1-9][0-9]* bytes"));
    EXPECT_GE(among.totals.cross_shard_joins, 1);
    EXPECT_THAT(central.Explain(query), ::testing::Not(HasSubstr("among the workers")));
    const std::string expected = Show(embedded.Query(query).value().rows);
    EXPECT_EQ(Show(cluster.Query(query).value().rows), expected);
    EXPECT_EQ(Show(eager.Query(query).value().rows), expected);
    EXPECT_EQ(Show(central.Query(query).value().rows), expected);
  }
  EXPECT_THAT(cluster.Explain("SELECT * { ?p :age 3 ; :mentor ?m . ?m :age ?a }"),
              ::testing::Not(HasSubstr("among the workers")));
  cluster.StopWorker(1);
  EXPECT_TRUE(
      absl::IsUnavailable(cluster.Query("SELECT (COUNT(*) AS ?n) { ?p :mentor ?m . ?m :age ?a }").status()));
}

TEST(SharedWork, LeavesPagesThatFitTogether) {
  const auto database = MakeShops(Shape::kThreeWorkers);
  const std::string query = "SELECT ?i ?p { ?i :group ?g ; :price ?p } ORDER BY ?g";
  Rows pages;
  for (int page = 0; page < 4; ++page) {
    const Answer answer = database->Query(fmt::format("{} LIMIT 7 OFFSET {}", query, 7 * page)).value();
    pages.insert(pages.end(), answer.rows.begin(), answer.rows.end());
  }
  Rows whole = database->Query(query).value().rows;
  whole.resize(28);
  EXPECT_EQ(Show(pages), Show(whole));
}

}  // namespace
}  // namespace diplo::testing
