// Readers and writers at the same time.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <atomic>
#include <future>
#include <random>
#include <thread>

#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr int kAccounts = 12;
constexpr int kWriters = 4;
constexpr int kTransfers = 150;

class Isolation : public ::testing::TestWithParam<Shape> {
 protected:
  void SetUp() override {
    std::string accounts = ":counter :value 0 .";
    for (int i = 0; i < kAccounts; ++i) accounts += fmt::format(":a{} :balance 100 .", i);
    ASSERT_EQ(database_.Load(accounts), absl::OkStatus());
  }

  std::string Ask(std::string_view query) {
    const absl::StatusOr<Answer> answer = database_.Query(query);
    return answer.ok() ? Show(answer->rows) : answer.status().ToString();
  }

  // Three operations, of which each reads what it changes. Every seventh request fails at its end.
  void Transfer(int seed) {
    std::mt19937 random(seed);
    for (int i = 0; i < kTransfers; ++i) {
      const auto add = [](std::string_view place, int amount) {
        return fmt::format(
            "DELETE {{ {0} ?old }} INSERT {{ {0} ?new }} WHERE {{ {0} ?old BIND (?old + {1} AS ?new) }} ; ",
            place, amount);
      };
      const int amount = static_cast<int>(random() % 50);
      std::string request = add(fmt::format(":a{} :balance", random() % kAccounts), -amount);
      request += add(fmt::format(":a{} :balance", random() % kAccounts), amount) + add(":counter :value", 1);
      EXPECT_EQ(database_.Update(request), absl::OkStatus());
      if (i % 7 == 0) {
        EXPECT_TRUE(absl::IsNotFound(database_.Update(add(":a0 :balance", 1000) + "DROP GRAPH :absent")));
      }
    }
  }

  TestDatabase database_{GetParam()};
};

TEST_P(Isolation, ReadersSeeOneTotalAndNoUpdateIsLost) {
  const std::string sum = "SELECT (SUM(?b) AS ?sum) (COUNT(*) AS ?n) { ?a :balance ?b }";
  const std::string total = Show({ParseRow(fmt::format("{} {}", 100 * kAccounts, kAccounts))});
  std::atomic<bool> writing{true};
  std::thread reader([&] {
    while (writing && !HasFailure()) EXPECT_EQ(Ask(sum), total);
  });
  std::thread maintenance([&] {
    for (int round = 0; writing; ++round) {
      const absl::Status status = round % 3 == 2 ? database_.admin().Compact() : database_.admin().Fold();
      EXPECT_EQ(status, absl::OkStatus());
    }
  });
  std::vector<std::thread> writers;
  for (int seed = 0; seed < kWriters; ++seed) writers.emplace_back([this, seed] { Transfer(seed); });
  for (std::thread& writer : writers) writer.join();
  writing = false;
  reader.join();
  maintenance.join();

  database_.Restart();
  EXPECT_EQ(Ask(sum), total);
  EXPECT_EQ(Ask("SELECT ?n { :counter :value ?n }"), Show({ParseRow(std::to_string(kWriters * kTransfers))}));
  EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
}

TEST_P(Isolation, AQueryDoesNotWaitForALoad) {
  std::promise<void> feeding;
  std::promise<void> answered;
  const auto feed = [&](std::span<QuadSink* const>) {
    feeding.set_value();
    answered.get_future().wait();
    return absl::OkStatus();
  };
  std::thread loader([&] {
    EXPECT_EQ(database_.database().Load(feed, {.replaced = GraphChoice()}).status(), absl::OkStatus());
  });
  feeding.get_future().wait();
  const auto pinned = database_.database().Prepare("SELECT * { ?s ?p ?o }", {});
  EXPECT_EQ(Ask("SELECT ?n { :counter :value ?n }"), Show({ParseRow("0")}));
  answered.set_value();
  loader.join();
  EXPECT_EQ(database_.Dump().value().size(), 0u);
  EXPECT_EQ(RowsOf(**pinned).value().size(), kAccounts + 1u);
}

TEST_P(Isolation, AQueryOfAnOlderVersionOutlastsFolds) {
  auto pinned = database_.database().Prepare("SELECT * { ?s ?p ?o }", {}).value();
  for (const char* update : {"DELETE WHERE { ?a :balance ?b }", "INSERT DATA { :new :balance 1 }",
                             "DELETE DATA { :new :balance 1 }"}) {
    ASSERT_EQ(database_.Update(update), absl::OkStatus());
    EXPECT_EQ(database_.admin().Fold(), absl::OkStatus());
  }
  EXPECT_EQ(RowsOf(*pinned).value().size(), kAccounts + 1u);
  pinned.reset();
  EXPECT_EQ(database_.admin().Fold(), absl::OkStatus());
  EXPECT_EQ(database_.Dump().value().size(), 1u);
}

INSTANTIATE_TEST_SUITE_P(Shapes, Isolation, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
