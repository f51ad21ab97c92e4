// What merges, folds and drops promise beyond the right triples, which random_bases_test.cc checks.
#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <thread>

#include "common/base/usage.h"
#include "common/shard/remote_worker.h"
#include "common/storage/read_guard.h"
#include "tests/worker/test_shard.h"
#include "worker/local_worker.h"
#include "worker/store/verify.h"
#include "worker/worker_server.h"

namespace diplo::testing {
namespace {

class Bases : public ::testing::Test, protected TestShard {
 protected:
  static Edges Typed(uint64_t begin, uint64_t end, uint64_t step = 1) {
    Edges edges;
    for (uint64_t i = begin; i < end; i += step) edges.push_back({Subject(i), kType, Name(1), kDefaultGraph});
    return edges;
  }

  static uint64_t BytesRead(absl::FunctionRef<void()> work) {
    Usage usage;
    {
      const Metered metered(&usage);
      work();
    }
    return usage.bytes_read;
  }

  std::vector<Stamp> Stored() const {
    std::vector<Stamp> stamps;
    for (const auto& state : bases->States()) stamps.push_back(state->stored_stamp());
    return stamps;
  }
};

TEST_F(Bases, AnAppendToALongRowWritesLittleAndLeavesTheCacheWarm) {
  ASSERT_EQ(Load(Typed(0, 200'000)), absl::OkStatus());
  const uint64_t cold = BytesRead([&] { ASSERT_EQ(VerifyShard(View(0)), absl::OkStatus()); });
  ASSERT_EQ(Merge(0, 1, {}, Typed(200'000, 200'100)).status(), absl::OkStatus());
  for (const Direction direction : kBothDirections)
    EXPECT_LE(View(1).stored(direction).source().manifest.entries().size(), 6);
  EXPECT_LT(BytesRead([&] { ASSERT_EQ(VerifyShard(View(1)), absl::OkStatus()); }), cold / 5);
}

TEST_F(Bases, TheFixedChunksOfFormat1AreReadAndThenReplaced) {
  constexpr uint64_t kSize = kChunkEntries + 10;
  ASSERT_EQ(Load(Typed(0, kSize)), absl::OkStatus());
  const Tables tables = TablesOf(Direction::kBackward);
  std::string column;
  PackKeyList(std::array{Name(1)}, column);
  PackInts(std::array{kSize}, column);
  PutVarint(column, 1);
  std::string block;
  PackKeyList(std::array{kType}, block);
  PackInts(std::array<uint64_t, 1>{column.size()}, block);
  KvBatch batch;
  batch.Put(PageKey(kGeneration, tables.block, {Name(0).bits}), block + column);
  for (const uint64_t chunk : {0, 1}) {
    std::vector<Key> values;
    for (const Edge& edge : Typed(chunk * kChunkEntries, chunk == 0 ? kChunkEntries : kSize))
      values.push_back(edge.from);
    std::string bytes;
    EncodeChunk(values, std::vector(values.size(), kDefaultGraph), bytes);
    batch.Put(PageKey(kGeneration, tables.overflow, {Name(0).bits, kType.bits, 0, chunk}), bytes);
  }
  ASSERT_EQ(store->Write(batch), absl::OkStatus());
  Reopen();
  EXPECT_EQ(VerifyShard(View(0)), absl::OkStatus());
  ASSERT_EQ(Merge(0, 1, Typed(0, kSize, 1000), Typed(kSize, kSize + 500)).status(), absl::OkStatus());
  ASSERT_EQ(bases->Drop(std::array<Stamp, 1>{1}, 2), absl::OkStatus());
  EXPECT_EQ(VerifyShard(View(1)), absl::OkStatus());
  const std::string old_chunks = PageKey(kGeneration, tables.overflow);
  EXPECT_FALSE(store->FirstKeyFrom(old_chunks).value().value().starts_with(old_chunks));
}

TEST_F(Bases, AMergeBuildsTheTypeIndexThatTheSourceLacks) {
  type_predicate = kUnbound;
  Edges edges = Typed(0, 100);
  edges.push_back({Subject(5), kType, Name(2), kDefaultGraph});
  ASSERT_EQ(Load(edges), absl::OkStatus());
  type_predicate = kType;
  ASSERT_EQ(Merge(0, 1, Typed(10, 20), Typed(200, 205)).status(), absl::OkStatus());
  const ShardView view = View(1);
  const ReadGuard guard;
  EXPECT_EQ(view.SubjectsOf(Name(1)).value()->size(), 95);
  EXPECT_EQ(view.SubjectsOf(Name(2)).value()->size(), 1);
}

TEST_F(Bases, OnlyMarkedSubjectsAreCopied) {
  layout = {.shards = 2, .block_shift = 0};
  ASSERT_EQ(Load(Typed(1, 4, 2)), absl::OkStatus());  // Those at home on shard 0.
  layout.copies = true;
  Edges inserts = Typed(0, 6);
  inserts.push_back({Subject(2), kReached, Subject(2), kDefaultGraph});
  EXPECT_EQ(Merge(0, 1, {}, inserts).value(), (MergeCounts{.inserted = {1, 1, 1}}));
  inserts = {{Subject(2), Name(3), Name(4), Name(5)}, {Subject(4), Name(3), Name(4), Name(5)}};
  EXPECT_EQ(Merge(1, 2, Typed(0, 3), inserts).value(), (MergeCounts{{1, 1, 1}, {0, 0, 1}}));
  EXPECT_EQ(VerifyShard(View(2)), absl::OkStatus());
}

TEST_F(Bases, ADropSparesNewerWorkAndWhatIsInUse) {
  ASSERT_EQ(Load(Typed(0, 5000)), absl::OkStatus());
  const ShardView slow = View(0);
  for (const Stamp stamp : {1, 2, 3})
    ASSERT_EQ(Merge(0, stamp, Typed(0, 5000, stamp), {}).status(), absl::OkStatus());
  ASSERT_EQ(bases->Drop(std::array<Stamp, 1>{9}, 10), absl::OkStatus());
  EXPECT_EQ(Stored(), (std::vector<Stamp>{3, 2, 1, 0}));
  auto reading = Send(Direction::kForward, 2, 4, {}, {}).value();
  ASSERT_EQ(bases->Drop(std::array<Stamp, 1>{1}, 3), absl::OkStatus());
  EXPECT_EQ(Stored(), (std::vector<Stamp>{3, 2, 1}));
  reading = nullptr;
  ASSERT_EQ(bases->Fold(1, 7), absl::OkStatus());
  ASSERT_EQ(bases->Drop({}, 7), absl::OkStatus());
  EXPECT_EQ(Stored(), (std::vector<Stamp>{1}));
  EXPECT_EQ(Read(slow).size(), 5000);
}

TEST_F(Bases, SmallFoldsLeaveFewFilesAndTheirDropsLast) {
  Edges edges;
  for (uint64_t i = 0; i < 100'000; ++i)
    edges.push_back({Subject(i / 10), Name(2), Subject(i * i * i % 99'991), kDefaultGraph});
  ASSERT_EQ(Load(edges), absl::OkStatus());
  for (Stamp stamp = 1; stamp <= 40; ++stamp) {
    ShardChange change{stamp - 1, stamp, {}, Typed(50'000 + stamp, 50'001 + stamp)};
    ASSERT_EQ(bases->Apply(change), absl::OkStatus());
    ASSERT_EQ(bases->Fold(stamp, stamp), absl::OkStatus());
    ASSERT_EQ(bases->Drop({&stamp, 1}, stamp + 1), absl::OkStatus());
  }
  Reopen();
  EXPECT_EQ(Stored(), (std::vector<Stamp>{40}));
  EXPECT_EQ(VerifyShard(View(40)), absl::OkStatus());
  EXPECT_LT(std::ranges::count_if(std::filesystem::directory_iterator(folder.path()),
                                  [](const auto& entry) { return entry.path().extension() == ".sst"; }),
            45);
}

TEST_F(Bases, MergesWritesFoldsDropsAndReadsRunAtOnce) {
  constexpr Stamp kFirstMerge = 1000;
  ASSERT_EQ(Load(Typed(0, 40'000)), absl::OkStatus());
  const auto merge = [&](Direction direction) {
    for (Stamp stamp = kFirstMerge; stamp < kFirstMerge + 4; ++stamp) {
      const Edges deletes = Typed(0, 40'000, stamp - kFirstMerge + 2);
      EXPECT_EQ(Send(direction, 0, stamp, deletes, {}).value()->Finish().status(), absl::OkStatus());
    }
  };
  std::atomic<bool> done{false};
  std::thread forward(merge, Direction::kForward);
  std::thread backward(merge, Direction::kBackward);
  std::thread reader([&] {
    while (!done) EXPECT_EQ(Read(View(0)).size(), 40'000);
  });
  for (Stamp stamp = 1; stamp <= 10; ++stamp) {
    ShardChange change{stamp - 1, stamp, Typed(stamp * 3000, stamp * 3000 + 1), {}};
    EXPECT_EQ(bases->Apply(change), absl::OkStatus());
    EXPECT_EQ(bases->Fold(stamp, stamp), absl::OkStatus());
    EXPECT_EQ(bases->Drop(std::array<Stamp, 2>{0, stamp}, stamp + 1), absl::OkStatus());
  }
  forward.join();
  backward.join();
  done = true;
  reader.join();
  EXPECT_EQ(Stored().size(), 6);
  for (const Stamp stamp : Stored()) EXPECT_EQ(VerifyShard(View(stamp)), absl::OkStatus());
}

TEST_F(Bases, EditsOutOfOrderAreRefused) {
  const auto merge = bases->StartMerge(std::nullopt, {.stamp = 1}).value();
  EXPECT_TRUE(absl::IsInvalidArgument(merge->Append(Typed(3, 4), Typed(3, 4))));
  EXPECT_FALSE(merge->Finish().ok());
}

TEST_F(Bases, TravelOverGrpcAndIntoAReplica) {
  const TempFolder folders[2];
  const std::unique_ptr<Worker> local = OpenEmbeddedWorker(folders[0].path(), cache).value();
  const std::unique_ptr<Worker> replica = OpenEmbeddedWorker(folders[1].path(), cache).value();
  const auto server = WorkerServer::Start(*local, "127.0.0.1:0", size_t{64} << 20).value();
  const auto remote =
      ConnectToWorker("127.0.0.1:" + std::to_string(server->port()), {}, std::chrono::seconds(60));
  const auto at = [](Stamp stamp) { return ShardRef{"database", 0, kGeneration, stamp}; };
  const auto merge = [&](Stamp source, Stamp stamp, const Edges& deletes, const Edges& inserts) {
    absl::StatusOr<MergeCounts> counts;
    for (const Direction direction : {Direction::kBackward, Direction::kForward}) {
      const auto stream =
          remote->StartMerge(at(source), {direction, stamp, layout, kType, source == 0}).value();
      const absl::Status sent =
          stream->Append(Sorted(deletes, direction, false), Sorted(inserts, direction, true));
      counts = sent.ok() ? stream->Finish() : sent;
    }
    return counts;
  };
  EXPECT_EQ(merge(0, 1, {}, Typed(0, 10)).value(), (MergeCounts{.inserted = {10, 10, 0}}));
  EXPECT_EQ(merge(1, 2, Typed(8, 12), {}).value(), (MergeCounts{.deleted = {2, 2, 0}}));
  EXPECT_TRUE(absl::IsOutOfRange(merge(3, 4, {}, {}).status()));
  ShardChange change{2, 5, {}, Typed(20, 21)};
  ASSERT_EQ(remote->Apply(at(2), change), absl::OkStatus());
  ASSERT_EQ(remote->Fold(at(5), 8), absl::OkStatus());
  ASSERT_EQ(remote->DropGenerations(at(0), 0, {}, std::array{KeptStates{kGeneration, 8, {{1}}}}),
            absl::OkStatus());

  auto import = replica->StartImport(at(0)).value();
  ASSERT_EQ(remote->Export(at(5), [&](std::string_view parcel) { return import->Append(parcel); }),
            absl::OkStatus());
  ASSERT_EQ(import->Finish(), absl::OkStatus());
  import = nullptr;
  for (Worker* worker : {remote.get(), replica.get()}) {
    EXPECT_EQ(worker->Survey(at(0)).value().shards.size(), 2);
    EXPECT_EQ(worker->Verify(at(1)), absl::OkStatus());
    EXPECT_TRUE(absl::IsOutOfRange(worker->Check(at(2))));
    EXPECT_EQ(worker->Verify(at(5)), absl::OkStatus());
    EXPECT_EQ(worker->DropReplica(at(0)), absl::OkStatus());
    EXPECT_TRUE(worker->Survey(at(0)).value().shards.empty());
  }
}

}  // namespace
}  // namespace diplo::testing
