// Holds a replicated database equal to a model while one worker after another is away.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <gtest/gtest.h>

#include <algorithm>
#include <thread>

#include "tests/harness/layouts.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/random_writes.h"

namespace diplo::testing {
namespace {

class Outages : public ::testing::TestWithParam<int> {
 protected:
  static Config ConfigOf(int seed) {
    Config config = ConfigNumber(seed);
    config.layout.replicas = 2;
    config.maintenance.fold_changes = seed % 2 == 0 ? 5 : 1000;
    if (seed % 3 == 0) config.maintenance.large_changes = 4;
    return config;
  }

  void Write() {
    const int kind = dice_.Below(100);
    if (kind < 10) {
      const Rows quads = oracle::RandomQuads(dice_, dice_.Percent(40) ? 1100 : 40);
      for (const Row& quad : quads) model_.Insert(quad);
      ASSERT_EQ(database_.LoadQuads(quads).status(), absl::OkStatus());
    } else if (kind < 25) {
      // The monitor may hold a version while it waits for the worker that is away.
      const absl::Status status = database_.admin().Fold();
      ASSERT_TRUE(status.ok() || absl::IsAborted(status)) << status;
    } else {
      const oracle::Request request = oracle::RandomRequest(dice_, model_);
      const absl::Status status = database_.Update(request.text);
      ASSERT_TRUE(request.fails ? absl::IsNotFound(status) || absl::IsAlreadyExists(status) : status.ok())
          << status;
    }
  }

  void Compare() {
    absl::StatusOr<Rows> dump = database_.Dump();
    ASSERT_EQ(dump.status(), absl::OkStatus());
    std::sort(dump->begin(), dump->end());
    ASSERT_TRUE(*dump == Rows(model_.quads.begin(), model_.quads.end()));
  }

  bool IsWhole() {
    const DatabaseStatus status = database_.admin().Status();
    return std::all_of(status.workers.begin(), status.workers.end(),
                       [](const WorkerStatus& worker) { return worker.up; }) &&
           std::all_of(status.shards.begin(), status.shards.end(), [](const ShardStatus& shard) {
             return shard.copies.size() == 2 && shard.copies[0].state == "live" &&
                    shard.copies[1].state == "live";
           });
  }

  oracle::Dice dice_{static_cast<uint64_t>(GetParam())};
  TestDatabase database_{Shape::kThreeWorkers, ConfigOf(GetParam())};
  oracle::Dataset model_;
};

TEST_P(Outages, LoseNoWriteAndFailNone) {
  for (int round = 0; round < 4; ++round) {
    for (int step = 0; step < 4; ++step) ASSERT_NO_FATAL_FAILURE(Write());
    const size_t away = dice_.Below(3);
    database_.StopWorker(away);
    for (int step = dice_.Below(12); step > 0; --step) ASSERT_NO_FATAL_FAILURE(Write());
    ASSERT_NO_FATAL_FAILURE(Compare());
    const bool restart = dice_.Percent(60);
    database_.ResumeWorker(away, restart, /*wipe=*/dice_.Percent(25));
    for (int wait = 0; !IsWhole(); ++wait) {
      ASSERT_LT(wait, 3000);
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    ASSERT_NO_FATAL_FAILURE(Compare());
    ASSERT_EQ(database_.admin().Verify(), absl::OkStatus());
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, Outages,
                         ::testing::Range(Setting("DIPLO_FIRST_SEED", 1),
                                          Setting("DIPLO_FIRST_SEED", 1) + Setting("DIPLO_SEEDS", 4)),
                         ::testing::PrintToStringParamName());

}  // namespace

}  // namespace diplo::testing
