// Changes of the layout that take no rebuild.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr size_t kChains = 60;
constexpr char kChain[] = "SELECT * { ?a a :A ; :p ?b . ?b :q ?c . ?c :n ?n }";

std::string Chain(size_t n) {
  return fmt::format(":a{0} a :A ; :p :b{0} . :b{0} :q :c{1} . :c{1} :n {1} . ", n, n % 7);
}

LayoutConfig Manual(const std::vector<std::string>& path, std::optional<uint32_t> shards = std::nullopt) {
  Extension extension{"http://example.org/A"};
  for (const std::string& name : path) extension.path.push_back("http://example.org/" + name);
  return {.shards = shards, .molecules = Molecules{.strategy = Strategy::kManual, .extensions = {extension}}};
}

class Rearrange : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string text;
    for (size_t n = 0; n < kChains; ++n) text += Chain(n);
    ASSERT_EQ(database_.Load(text), absl::OkStatus());
  }

  absl::Status Apply(const LayoutConfig& layout) { return database_.admin().ApplyLayout(layout, nullptr); }
  LayoutStatus Shown() { return database_.admin().DescribeLayout().value(); }

  void Check(size_t chains = kChains) {
    ASSERT_EQ(database_.admin().Verify(), absl::OkStatus());
    EXPECT_EQ(database_.Query(kChain).value().rows.size(), chains);
  }

  TestDatabase database_{Shape::kThreeWorkers, {.layout = {.shards = 3, .replicas = 1}}};
};

TEST_F(Rearrange, AnAppliedLayoutOutlivesARestartWithTheSameConfig) {
  ASSERT_EQ(Apply({.shards = 1, .replicas = 3}), absl::OkStatus());
  for (int round = 0; round < 2; ++round) {
    database_.Restart();
    ASSERT_EQ(database_.admin().Compact(), absl::OkStatus());
    const DatabaseStatus status = database_.admin().Status();
    ASSERT_EQ(status.shards.size(), 1U);
    EXPECT_EQ(status.shards[0].copies.size(), 3U);
    Check();
  }
}

TEST_F(Rearrange, CopiesThatNoRootReachesGo) {
  ASSERT_EQ(Apply(Manual({"p", "q"})), absl::OkStatus());
  EXPECT_GT(Shown().copied_triples, 0U);
  ASSERT_EQ(database_.Update("DELETE WHERE { ?a a :A }"), absl::OkStatus());
  ASSERT_EQ(Apply(Manual({"p"})), absl::OkStatus());
  EXPECT_EQ(Shown().copied_triples, 0U);
  Check(0);
}

TEST_F(Rearrange, ALayoutOverItsBudgetChangesNothing) {
  LayoutConfig layout = Manual({"p", "q"});
  layout.molecules->max_copy_ratio = 0.01;
  EXPECT_TRUE(absl::IsFailedPrecondition(Apply(layout)));
  EXPECT_EQ(Shown().strategy, "adaptive");
  Check();
}

TEST_F(Rearrange, AQueryKeepsTheLayoutOfItsVersion) {
  ASSERT_EQ(Apply(Manual({"p", "q"}, 5)), absl::OkStatus());
  const auto pinned = database_.database().Prepare(std::string(kPrefixes) + kChain, {});
  ASSERT_EQ(Apply(Manual({"q"}, 2)), absl::OkStatus());
  ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
  EXPECT_EQ(RowsOf(**pinned).value().size(), kChains);
}

TEST_F(Rearrange, AGraphDoesNotGoOnListingASubjectAtItsOldHome) {
  const std::string fill = "INSERT { GRAPH :g { ?b :n 1 } } WHERE { ?a :p ?b }";
  ASSERT_EQ(database_.Update(fill), absl::OkStatus());
  ASSERT_EQ(database_.Update("DELETE WHERE { GRAPH :g { ?b :n 1 } }"), absl::OkStatus());
  ASSERT_EQ(Apply(Manual({"p"}, 5)), absl::OkStatus());
  ASSERT_EQ(database_.Update(fill), absl::OkStatus());
  EXPECT_EQ(database_.Query("SELECT * { GRAPH :g { ?s ?p ?o } }").value().rows.size(), kChains);
  Check();
}

TEST_F(Rearrange, WritesGoOnMeanwhile) {
  std::atomic<bool> done{false};
  size_t chains = kChains;
  std::thread writer([&] {
    for (size_t n = kChains; !done; ++n) {
      EXPECT_EQ(database_.Update("INSERT DATA { " + Chain(n) + "}"), absl::OkStatus());
      ++chains;
      if (n % 2 == 0) continue;
      EXPECT_EQ(database_.Update(fmt::format("DELETE DATA {{ :b{} :q :c{} }}", n / 2, n / 2 % 7)),
                absl::OkStatus());
      --chains;
    }
  });
  for (const uint32_t shards : {3, 4, 4, 2, 1, 5}) {
    EXPECT_EQ(Apply(Manual({"p"}, shards)), absl::OkStatus());
    EXPECT_EQ(Apply(Manual({"p", "q"})), absl::OkStatus());
  }
  done = true;
  writer.join();
  Check(chains);
  database_.Restart();
  EXPECT_EQ(Shown().shards, 5U);
  Check(chains);
}

}  // namespace
}  // namespace diplo::testing
