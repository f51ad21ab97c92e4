// Breaks the rows of a subquery off at random places, and holds what comes out equal to one whole answer.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

#include "common/shard/resumable_call.h"
#include "tests/harness/temp_folder.h"

namespace diplo::testing {
namespace {

using Pair = std::array<uint64_t, 2>;

struct Gathered final : Sink, SinkFactory {
  Sink& NewSink() override { return *this; }
  bool Push(const Batch& batch) override {
    for (size_t row = 0; row < batch.size; ++row)
      rows.push_back({batch.column(0)[row].bits, batch.column(2)[row].bits});
    return true;
  }
  bool Flush() override { return ++flushes > 0; }

  std::vector<Pair> rows;
  int flushes = 0;
};

// Gives the first `count` rows, and fails unless that is all.
absl::Status Give(const std::vector<Pair>& rows, size_t count, SinkFactory& out) {
  Sink& sink = out.NewSink();
  std::vector<Key> keys[2];
  for (const Pair& row : rows) {
    keys[0].push_back({row[0]});
    keys[1].push_back({row[1]});
  }
  for (size_t at = 0; at < count; at += kBatchRows) {
    const Key* const columns[] = {&keys[0][at], nullptr, &keys[1][at]};
    if (!sink.Push({std::min(kBatchRows, count - at), columns})) break;
  }
  return count < rows.size() ? absl::UnavailableError("lost") : absl::OkStatus();
}

class Resuming : public ::testing::Test {
 protected:
  // With repeats, and keys that do not pack.
  std::vector<Pair> RandomRows(size_t count) {
    std::vector<Pair> rows;
    while (rows.size() < count) rows.insert(rows.end(), 1 + random_() % 3, {random_() >> 8, random_() % 5});
    return rows;
  }

  void ExpectEachRowOnce(size_t count, size_t memory) {
    std::vector<Pair> rows = RandomRows(count);
    QueryContext context(3, memory, nullptr);
    Gathered out;
    ResumableCall call(subquery_, context, out, folder_.path());
    int calls = 0;
    const auto execute = [&](SinkFactory& sinks) {
      std::shuffle(rows.begin(), rows.end(), random_);
      const bool fails = ++calls == 1 || (calls < 9 && random_() % 3 == 0);
      return Give(rows, fails ? rows.size() - 1 - random_() % (rows.size() / 2) : rows.size(), sinks);
    };
    while (!call.Attempt(execute, /*guarded=*/true).ok()) ASSERT_TRUE(call.can_go_on());
    ASSERT_EQ(context.status(), absl::OkStatus());
    std::sort(rows.begin(), rows.end());
    std::sort(out.rows.begin(), out.rows.end());
    EXPECT_TRUE(out.rows == rows) << out.rows.size() << " rows for " << rows.size();
    EXPECT_EQ(out.flushes, 1);
  }

  std::mt19937_64 random_{1};
  const TempFolder folder_;
  Pipeline pipeline_;
  const VarList outputs_{0, 2};
  const Subquery subquery_{pipeline_, nullptr, outputs_};
};

TEST_F(Resuming, GivesEachRowAsOftenAsOneAnswerHasIt) {
  for (int round = 0; round < 30; ++round) ExpectEachRowOnce(10 + random_() % 5000, size_t{1} << 30);
}

TEST_F(Resuming, WorksWhenTheRowsSoFarExceedMemory) { ExpectEachRowOnce(900'000, size_t{48} << 20); }

TEST_F(Resuming, HoldsBackRowsThatAnotherReplicaNeedNotGive) {
  pipeline_.steps.push_back({.action = SliceStep{.limit = 3000}});
  QueryContext context(3, size_t{1} << 30, nullptr);
  Gathered out;
  ResumableCall call(subquery_, context, out, folder_.path());
  EXPECT_FALSE(
      call.Attempt([&](SinkFactory& sinks) { return Give(RandomRows(3000), 2500, sinks); }, true).ok());
  const std::vector<Pair> other = RandomRows(3000);
  EXPECT_TRUE(call.Attempt([&](SinkFactory& sinks) { return Give(other, other.size(), sinks); }, true).ok());
  EXPECT_TRUE(out.rows == other);
}

TEST_F(Resuming, CannotGoOnAfterRowsThatItDidNotKeep) {
  QueryContext context(3, size_t{1} << 30, nullptr);
  Gathered out;
  ResumableCall call(subquery_, context, out, folder_.path());
  EXPECT_FALSE(call.Attempt([&](SinkFactory& sinks) { return Give(RandomRows(10), 5, sinks); }, false).ok());
  EXPECT_FALSE(call.can_go_on());
}

}  // namespace

}  // namespace diplo::testing
