// Writes that commit while a large one is staged come before it, and none of them is lost.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr int kStagedQuads = 200;

std::string Numbered(int first, int end) {
  std::string triples;
  for (int n = first; n < end; ++n) triples += fmt::format(":s{0} :p 'text {0}' . ", n);
  return triples;
}

class StagedWrites : public ::testing::TestWithParam<Shape> {
 protected:
  void SetUp() override { ASSERT_EQ(database_.Load(":a :p 1 . :g { :a :p 1 }"), absl::OkStatus()); }

  // Calls `meanwhile` once, when the load first reaches the phase.
  LoadSummary LoadAround(const std::string& trig, std::string_view phase,
                         const std::function<void()>& meanwhile,
                         std::optional<GraphChoice> replaced = std::nullopt) {
    std::atomic<bool> called{false};
    const auto progress = [&](std::string_view now, double) {
      if (now == phase && !called.exchange(true)) meanwhile();
    };
    const Rows quads = ParseQuads(std::string(kPrefixes) + trig, RdfFormat::kTrig).value();
    const absl::StatusOr<LoadSummary> summary = database_.LoadQuads(quads, {progress, std::move(replaced)});
    EXPECT_EQ(summary.status(), absl::OkStatus());
    EXPECT_TRUE(called);
    return summary.value_or(LoadSummary());
  }

  void Update(const std::string& text) { EXPECT_EQ(database_.Update(text), absl::OkStatus()) << text; }

  void ExpectQuads(const std::string& trig) {
    const Rows expected = Distinct(ParseQuads(std::string(kPrefixes) + trig, RdfFormat::kTrig).value());
    for (int restarts = 0; restarts < 2; ++restarts) {
      if (restarts > 0) database_.Restart();
      const Rows dump = database_.Dump().value();
      EXPECT_TRUE(Isomorphic(dump, expected)) << Show(dump);
      EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
    }
  }

  int64_t Count(const std::string& pattern) {
    return std::stoll(
        database_.Query("SELECT (COUNT(*) AS ?count) { " + pattern + " }").value().rows[0][0].text);
  }

  TestDatabase database_{GetParam(), {.maintenance = {.large_changes = 20}}};
};

TEST_P(StagedWrites, ATermThatBothAddHasOneKey) {
  LoadAround(Numbered(0, kStagedQuads), "numbering terms", [&] {
    Update("INSERT DATA { :s7 :q 'text 8' , :s9 }");
    EXPECT_EQ(database_.admin().Fold(), absl::OkStatus());
    Update("INSERT DATA { :s10 :q 'text 11' }");
  });
  std::string expected =
      ":a :p 1 . :g { :a :p 1 } :s7 :q 'text 8' , :s9 . :s10 :q 'text 11' . " + Numbered(0, kStagedQuads);
  // Both keys of a term then meet in a merge of segments, and the merged segment in another.
  for (int load = 1; load < 12; ++load) {
    EXPECT_EQ(Count("?s :p ?own ; :q ?text . ?other :p ?text"), 2);
    EXPECT_EQ(database_.database().Search("text 8", 0, nullptr).value().total, 1);
    const std::string more = Numbered(load * kStagedQuads, (load + 1) * kStagedQuads);
    ASSERT_EQ(database_.Load(more), absl::OkStatus());
    ASSERT_EQ(database_.admin().Maintain(), absl::OkStatus());
    expected += more;
  }
  ExpectQuads(expected);
}

TEST_P(StagedWrites, ALoadBringsBackWhatWasDeletedBeforeItsCommit) {
  const LoadSummary summary = LoadAround(":a :p 1 . " + Numbered(0, kStagedQuads), "building molecules", [&] {
    Update("DELETE DATA { :a :p 1 . GRAPH :g { :a :p 1 } } ; INSERT DATA { :s1 :p 'text 1' . :b a :New }");
  });
  EXPECT_EQ(summary.added, kStagedQuads);
  EXPECT_EQ(Count("?s a :New"), 1);
  ExpectQuads(":a :p 1 . :b a :New . " + Numbered(0, kStagedQuads));
}

TEST_P(StagedWrites, AReplacedGraphLosesWhatWasAddedBeforeTheCommit) {
  const std::string graph = ":g { " + Numbered(0, kStagedQuads) + "}";
  const LoadSummary summary = LoadAround(
      graph, "sorting", [&] { Update("INSERT DATA { GRAPH :g { :b :p 2, 3 } GRAPH :h { :b :p 2 } }"); },
      GraphChoice{GraphChoice::Kind::kNamed, "http://example.org/g"});
  EXPECT_EQ(summary.removed, 3);
  EXPECT_EQ(summary.added, kStagedQuads);
  ExpectQuads(":a :p 1 . :h { :b :p 2 } " + graph);
}

TEST_P(StagedWrites, ALoadOutlivesARebuildOrALargeUpdate) {
  LoadAround(Numbered(0, 100), "sorting", [&] { EXPECT_EQ(database_.admin().Compact(), absl::OkStatus()); });
  LoadAround(Numbered(100, 200), "sorting", [&] { Update("DELETE WHERE { ?s :p ?o }"); });
  ExpectQuads(":g { :a :p 1 } " + Numbered(100, 200));
}

// Each insert goes into the graph that is being moved on, so it is in one of the graphs afterwards.
TEST_P(StagedWrites, AMovedGraphLosesNoInsert) {
  ASSERT_EQ(database_.Load(":m0 { " + Numbered(0, 2000) + "}"), absl::OkStatus());
  std::atomic<int> moves{0};
  std::jthread mover([&] {
    for (; moves < 6; ++moves) Update(fmt::format("MOVE :m{} TO :m{}", moves.load(), moves + 1));
  });
  int inserts = 0;
  for (; moves < 6; ++inserts)
    Update(fmt::format("INSERT DATA {{ GRAPH :m{0} {{ :x :n {1} }} :y :n {1} }}", moves.load(), inserts));
  mover.join();
  EXPECT_EQ(Count("GRAPH ?g { :x :n ?n }"), inserts);
  EXPECT_EQ(Count(":y :n ?n"), inserts);
  EXPECT_EQ(Count("GRAPH :m6 { ?s :p ?o }"), 2000);
  EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
}

TEST_P(StagedWrites, ARebuildTakesInLargeWritesAndFolds) {
  ASSERT_EQ(database_.Load(Numbered(0, 3000)), absl::OkStatus());
  std::atomic<bool> rebuilt{false};
  std::jthread rebuilder([&] {
    for (int round = 0; round < 3; ++round) EXPECT_EQ(database_.admin().Compact(), absl::OkStatus());
    rebuilt = true;
  });
  int end = 3000;
  for (; !rebuilt; end += 50) {
    ASSERT_EQ(database_.Load(Numbered(end, end + 50)), absl::OkStatus());
    Update("DELETE DATA { " + Numbered(end - 3000, end - 2995) + "}");
    Update("DELETE DATA { " + Numbered(end - 2995, end - 2950) + "}");
    ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
  }
  rebuilder.join();
  ExpectQuads(":a :p 1 . :g { :a :p 1 } " + Numbered(end - 3000, end));
}

TEST_P(StagedWrites, AQueryKeepsItsVersionThroughFoldsAndMerges) {
  Update("INSERT DATA { :b :p 'recent' }");
  const auto early = database_.database().Prepare("SELECT ?o { ?s ?p ?o } ORDER BY STR(?o)", {}).value();
  for (int round = 0; round < 6; ++round) {
    Update("DELETE WHERE { ?s ?p ?o }");
    ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
    ASSERT_EQ(database_.Load(Numbered(round * 50, round * 50 + 50)), absl::OkStatus());
    ASSERT_EQ(database_.admin().Maintain(), absl::OkStatus());
  }
  EXPECT_EQ(Show(RowsOf(*early).value()), Show({ParseRow("1"), ParseRow("'recent'")}));
}

INSTANTIATE_TEST_SUITE_P(Shapes, StagedWrites, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
