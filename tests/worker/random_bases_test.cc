// Compares a shard with a model in memory, through random writes, merges, folds, drops and restarts.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <random>
#include <set>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "tests/worker/test_shard.h"
#include "worker/store/verify.h"

namespace diplo::testing {
namespace {

int SeedSetting(const char* name, int otherwise) {
  const char* const value = std::getenv(name);
  return value != nullptr ? std::atoi(value) : otherwise;
}

class RandomBases : public ::testing::TestWithParam<int> {
 protected:
  using Edges = TestShard::Edges;
  using EdgeSet = absl::flat_hash_set<Edge>;

  uint64_t Below(uint64_t limit) { return random_() % limit; }

  template <typename Range>
  static uint64_t Fingerprint(const Range& edges) {
    uint64_t sum = 0;
    for (const Edge& edge : edges) sum += absl::Hash<Edge>()(edge);
    return sum;
  }

  // Few types and few small numbers make long rows, and the large numbers make many pages of a list.
  Edge RandomEdge(uint64_t subject) {
    const Key from = TestShard::Subject(subject);
    const Key graph = Below(4) < graph_odds_ ? TestShard::Name(20 + Below(2)) : kDefaultGraph;
    switch (Below(large_ ? 12 : 6)) {
      case 0:
        return {from, TestShard::Name(1), TestShard::Subject(Below(subjects_)), graph};
      case 1:
        return {from, TestShard::Name(2), IntegerKey(static_cast<int64_t>(Below(5000))), graph};
      case 2:
        return {from, TestShard::Name(3 + Below(3)), Below(2) == 0 ? IntegerKey(7) : TestShard::Name(9),
                graph};
      case 3:
      case 6:
      case 7:
      case 8:
        return {from, TestShard::Name(2), IntegerKey(2500), graph};
      default:
        return {from, TestShard::kType, TestShard::Name(10 + (Below(8) == 0 ? Below(3) : 1)), graph};
    }
  }

  // Edits around some run of subjects, of which some have no effect.
  std::pair<Edges, Edges> RandomEdits(uint64_t most) {
    const uint64_t span = 1 + Below(Below(2) == 0 ? subjects_ : subjects_ / 20);
    const uint64_t first = Below(subjects_ - span + 1);
    EdgeSet inserts;
    for (uint64_t left = Below(most); left > 0; --left) inserts.insert(RandomEdge(first + Below(span)));
    EdgeSet deletes{RandomEdge(first)};
    const uint64_t odds = Below(3) == 0 ? 1 : 1 + Below(50);
    const uint64_t salt = random_();
    for (const Edge& edge : Below(2) == 0 ? Edges() : Edges(model_.begin(), model_.end())) {
      const uint64_t mixed =
          (salt ^ (edge.from.bits * 31 + edge.to.bits * 7 + edge.graph.bits)) * 0x9E3779B97F4A7C15 >> 32;
      if (edge.from.instance() - first < std::min(span, most) && mixed % odds == 0) deletes.insert(edge);
    }
    for (const Edge& edge : deletes) inserts.erase(edge);
    return {{deletes.begin(), deletes.end()}, {inserts.begin(), inserts.end()}};
  }

  MergeCounts Change(const Edges& deletes, const Edges& inserts, Stamp stamp) {
    MergeCounts counts;
    const auto count = [](EdgeCounts& some, const Edge& edge) {
      ++some.own;
      some.in_default_graph += edge.graph == kDefaultGraph ? 1 : 0;
    };
    for (const Edge& edge : deletes) {
      if (model_.erase(edge) > 0) count(counts.deleted, edge);
    }
    for (const Edge& edge : inserts) {
      if (model_.insert(edge).second) count(counts.inserted, edge);
    }
    readable_[head_ = stamp] = Fingerprint(model_);
    return counts;
  }

  void Apply() {
    const auto [deletes, inserts] = RandomEdits(200);
    ShardChange change{head_, ++stamps_, deletes, inserts};
    ASSERT_EQ(shard_.bases->Apply(change), absl::OkStatus());
    if (change.size() == 0) return;
    Change(deletes, inserts, change.stamp);
    log_.push_back(std::move(change));
  }

  void Merge() {
    const auto [deletes, inserts] = RandomEdits(large_ ? 30'000 : 3000);
    const Stamp stamp = ++stamps_;
    const size_t step = 1 + Below(2000);
    auto forward = shard_.Send(Direction::kForward, head_, stamp, deletes, inserts, step).value();
    auto backward = shard_.Send(Direction::kBackward, head_, stamp, deletes, inserts, step).value();
    if (Below(4) == 0) Fold();
    if (Below(4) == 0) Drop(stamp);
    const MergeCounts counts = forward->Finish().value();
    if (Below(6) == 0) return;  // Abandoned, with one direction on disk.
    if (Below(4) == 0) Drop(stamp);
    ASSERT_EQ(backward->Finish().status(), absl::OkStatus());
    EXPECT_EQ(counts, Change(deletes, inserts, stamp));
  }

  void Fold() {
    const Stamp stamp = Below(2) == 0
                            ? head_
                            : std::next(readable_.begin(), static_cast<int>(Below(readable_.size())))->first;
    ASSERT_EQ(shard_.bases->Fold(stamp, ++stamps_), absl::OkStatus());
  }

  void Drop(Stamp below) {
    std::erase_if(readable_, [&](const auto& entry) { return entry.first != head_ && Below(3) != 0; });
    std::vector<Stamp> kept;
    for (const auto& [stamp, fingerprint] : readable_) kept.push_back(stamp);
    ASSERT_EQ(shard_.bases->Drop(kept, below), absl::OkStatus());
  }

  void Restart() {
    shard_.Reopen();
    std::vector<const ShardChange*> changes;
    for (const ShardChange& change : log_) changes.push_back(&change);
    ASSERT_EQ(shard_.bases->Replay(changes, stamps_), absl::OkStatus());
  }

  void Check(Stamp stamp) {
    const ShardView view = shard_.View(stamp);
    ASSERT_EQ(Fingerprint(TestShard::Read(view)), readable_.at(stamp)) << "at " << stamp;
    ASSERT_EQ(VerifyShard(view), absl::OkStatus()) << "at " << stamp;
  }

  std::mt19937_64 random_{static_cast<uint64_t>(GetParam())};
  const bool large_ = GetParam() % 4 == 0;
  const uint64_t graph_odds_ = GetParam() % 3;
  const uint64_t subjects_ = large_ ? 60'000 : 1500;
  TestShard shard_{{.block_shift = GetParam() % 2 == 0 ? 10U : 0U}};
  EdgeSet model_;
  Stamp head_ = 0;
  Stamp stamps_ = 0;
  std::map<Stamp, uint64_t> readable_;
  std::vector<ShardChange> log_;
};

TEST_P(RandomBases, AgreeWithAModel) {
  Edges loaded;
  for (uint64_t left = large_ ? 160'000 : Below(6000); left > 0; --left)
    loaded.push_back(RandomEdge(Below(subjects_)));
  ASSERT_EQ(shard_.Load(loaded), absl::OkStatus());
  Change({}, loaded, 0);
  for (int step = 0; step < (large_ ? 16 : 40) && !HasFailure(); ++step) {
    const uint64_t choice = Below(11);
    SCOPED_TRACE(::testing::Message() << "step " << step << ", choice " << choice);
    if (choice < 3) Apply();
    if (choice >= 3 && choice < 7) Merge();
    if (choice == 7) Fold();
    if (choice == 8 || choice == 9) Drop(stamps_ + 1);
    if (choice == 10) Restart();
    Check(Below(3) == 0 ? readable_.begin()->first : head_);
  }
  for (const auto& [stamp, fingerprint] : readable_) Check(stamp);

  // With the last triple gone, only the lists of the graphs' subjects are left.
  const Stamp last = ++stamps_;
  ASSERT_EQ(shard_.Merge(head_, last, {model_.begin(), model_.end()}, {}).status(), absl::OkStatus());
  ASSERT_EQ(shard_.bases->Drop({&last, 1}, last + 1), absl::OkStatus());
  EXPECT_EQ(shard_.bases->States().size(), 1);
  std::set<std::string> left;
  ASSERT_EQ(shard_.store->ForEach("G",
                                  [&](std::string_view key, std::string_view) {
                                    left.emplace(key);
                                    return absl::OkStatus();
                                  }),
            absl::OkStatus());
  if (graph_odds_ == 0) {
    EXPECT_EQ(left.size(), 2) << "the headers";
  }
  ASSERT_EQ(shard_.bases->Drop({}, last + 1), absl::OkStatus());
  EXPECT_EQ(shard_.store->FirstKeyFrom("G").value(), std::nullopt);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomBases,
                         ::testing::Range(SeedSetting("DIPLO_FIRST_SEED", 1),
                                          SeedSetting("DIPLO_FIRST_SEED", 1) +
                                              SeedSetting("DIPLO_SEEDS", 7)));

}  // namespace
}  // namespace diplo::testing
