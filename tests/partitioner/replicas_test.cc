// Holds the placing of replicas to its rules, on random clusters.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "partitioner/replicas.h"
#include "tests/oracle/dice.h"

namespace diplo::testing {
namespace {

std::map<uint32_t, int> Loads(const ReplicaPlan& plan) {
  std::map<uint32_t, int> loads;
  for (const auto& holders : plan.holders) {
    for (const uint32_t worker : holders) ++loads[worker];
  }
  return loads;
}

TEST(Replicas, GrowingMovesOnlyWhatTheNewWorkerTakes) {
  const std::vector<uint32_t> three{0, 1, 2};
  const ReplicaPlan before = DealReplicas(6, 2, three);
  const ReplicaPlan after =
      Rebalance(before, {{0, Presence::kUp}, {1, Presence::kUp}, {2, Presence::kUp}, {3, Presence::kUp}});
  EXPECT_EQ(Loads(after), (std::map<uint32_t, int>{{0, 3}, {1, 3}, {2, 3}, {3, 3}}));
  for (size_t shard = 0; shard < 6; ++shard) {
    for (const uint32_t worker : after.holders[shard])
      EXPECT_TRUE(worker == 3 ||
                  std::count(before.holders[shard].begin(), before.holders[shard].end(), worker) == 1);
  }
}

TEST(Replicas, RebalancingIsWholeEvenAndStable) {
  for (int seed = 0; seed < 2000; ++seed) {
    SCOPED_TRACE(seed);
    oracle::Dice dice(seed);
    std::vector<uint32_t> old(1 + dice.Below(6));
    std::iota(old.begin(), old.end(), 0);
    ReplicaPlan before = DealReplicas(1 + dice.Below(12), 1 + dice.Below(3), old);
    before.wanted = 1 + dice.Below(3);
    std::map<uint32_t, Presence> workers;
    std::vector<uint32_t> up;
    for (uint32_t worker = 0, count = old.size() + dice.Below(3); worker < count; ++worker) {
      workers[worker] =
          dice.Percent(75) ? Presence::kUp : (dice.Percent(50) ? Presence::kDown : Presence::kGone);
      if (workers[worker] == Presence::kUp) up.push_back(worker);
    }
    const ReplicaPlan after = Rebalance(before, workers);
    for (size_t shard = 0; shard < after.holders.size(); ++shard) {
      const auto& holders = after.holders[shard];
      ASSERT_EQ(std::set(holders.begin(), holders.end()).size(), holders.size());
      ASSERT_LE(holders.size(), after.wanted);
      ASSERT_GE(holders.size(), std::min<size_t>(after.wanted, up.size()));
      for (const uint32_t worker : holders) {
        ASSERT_NE(workers[worker], Presence::kGone);
        ASSERT_TRUE(workers[worker] == Presence::kUp ||
                    std::count(before.holders[shard].begin(), before.holders[shard].end(), worker) == 1);
      }
    }
    std::map<uint32_t, int> loads = Loads(after);
    for (const uint32_t a : up) {
      for (const uint32_t b : up) ASSERT_LE(loads[a] - loads[b], 1);
    }
    ASSERT_EQ(Rebalance(after, workers), after);
  }
}

}  // namespace

}  // namespace diplo::testing
