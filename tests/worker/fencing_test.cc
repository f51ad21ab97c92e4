// What a worker does with calls of a deposed leader, and with calls that come late.
#include <gtest/gtest.h>

#include "common/storage/page_cache.h"
#include "tests/harness/temp_folder.h"
#include "worker/local_worker.h"

namespace diplo::testing {
namespace {

class Fencing : public ::testing::Test {
 protected:
  void SetUp() override {
    Restart();
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      ASSERT_EQ(worker_->StartLoad(At(0), {direction}).value()->Finish(), absl::OkStatus());
    }
  }

  void Restart() {
    worker_ = nullptr;
    worker_ = OpenEmbeddedWorker(folder_.path(), cache_).value();
  }

  static ShardRef At(Stamp stamp, uint64_t epoch = 1) { return {"database", 0, 1, stamp, epoch}; }

  static ShardChange Insert(Stamp after, Stamp stamp) {
    const auto node = [](uint64_t number) { return Key::Stored(KeyTag::kIri, 1, number); };
    return {after, stamp, {}, {{node(stamp), node(0), node(0), kDefaultGraph}}};
  }

  absl::Status Apply(Stamp after, Stamp stamp, uint64_t epoch = 1) {
    ShardChange change = Insert(after, stamp);
    return worker_->Apply(At(after, epoch), change);
  }

  absl::Status Replay(Stamp after, Stamp stamp, Stamp committed, uint64_t epoch = 1) {
    const ShardChange change = Insert(after, stamp);
    const ShardChange* const one = &change;
    return worker_->Replay(At(stamp, epoch), {&one, 1}, committed);
  }

  const TempFolder folder_;
  PageCache cache_{size_t{16} << 20};
  std::unique_ptr<Worker> worker_;
};

TEST_F(Fencing, AnEarlierEpochChangesNothingEvenAfterARestart) {
  ASSERT_EQ(Apply(0, 1), absl::OkStatus());
  ASSERT_EQ(worker_->Survey(At(0, 2)).status(), absl::OkStatus());
  for (int round = 0; round < 2; ++round, Restart()) {
    for (const absl::Status& status :
         {Apply(0, 5), Replay(0, 5, 0), worker_->Fold(At(0), 0), worker_->DropReplica(At(0)),
          worker_->DropGenerations(At(0), 9, {}, {}), worker_->StartMerge(At(0), {.stamp = 9}).status(),
          worker_->StartLoad(At(0), {}).status(), worker_->StartImport(At(0)).status()}) {
      EXPECT_TRUE(absl::IsFailedPrecondition(status) && status.message().find("epoch 2") != std::string::npos)
          << status;
    }
    EXPECT_EQ(worker_->Check(At(0)), absl::OkStatus());
  }
  EXPECT_EQ(Apply(0, 6, 2), absl::OkStatus());
}

TEST_F(Fencing, AWriteThatComesLateUndoesNoLaterOne) {
  ASSERT_EQ(Apply(0, 6), absl::OkStatus());
  EXPECT_TRUE(absl::IsAborted(Apply(0, 5)));
  EXPECT_TRUE(absl::IsAborted(Replay(0, 5, 0)));
  ASSERT_EQ(Apply(6, 7), absl::OkStatus());
  ShardChange again = Insert(0, 6);
  EXPECT_EQ(worker_->Apply(At(0), again), absl::OkStatus());
  EXPECT_EQ(again.size(), 1);
  EXPECT_EQ(worker_->Check(At(7)), absl::OkStatus());
}

TEST_F(Fencing, AWriteThatTurnsOutCommittedUndoesALaterOne) {
  ASSERT_EQ(Apply(0, 6), absl::OkStatus());
  EXPECT_EQ(Replay(0, 5, 5), absl::OkStatus());
  EXPECT_EQ(worker_->Check(At(5)), absl::OkStatus());
  EXPECT_TRUE(absl::IsOutOfRange(worker_->Check(At(6))));
}

}  // namespace

}  // namespace diplo::testing
