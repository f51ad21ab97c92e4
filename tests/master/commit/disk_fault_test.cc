// Fails each I/O call of a run of writes in turn. DIPLO_FAULT_STRIDE=1 tries every call; by default some are
// skipped.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/harness/faulty_disk.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

using Fault = FaultyDisk::Fault;

// Each write adds the subjects :a, :b and :c under a predicate of its own, so a dump shows which are whole.
class Writes {
 public:
  explicit Writes(TestDatabase& database) : database_(database) {}

  // A small write, or one large enough for a merge.
  absl::Status Add(bool large = false) {
    const int number = static_cast<int>(outcomes_.size());
    std::string triples = fmt::format(":a :w{0} 'a{0}' . :b :w{0} {0} . :c :w{0} :new{0} .", number);
    for (int i = 0; large && i < 110; ++i) triples += ":a :filler 1 .";
    return outcomes_.emplace_back(large ? database_.Load(triples)
                                        : database_.Update("INSERT DATA { " + triples + " }"));
  }

  void Run() {
    Add().IgnoreError();
    Add().IgnoreError();
    database_.admin().Fold().IgnoreError();
    Add().IgnoreError();
    Add(/*large=*/true).IgnoreError();
    Add().IgnoreError();
    database_.admin().Compact().IgnoreError();
    Add().IgnoreError();
  }

  // A write that failed may turn out to be on disk after a restart, but only whole.
  void Check(bool restarted) {
    const absl::StatusOr<Rows> quads = database_.Dump();
    ASSERT_EQ(quads.status(), absl::OkStatus());
    for (size_t number = 0; number < outcomes_.size(); ++number) {
      const std::string predicate = fmt::format("http://example.org/w{}", number);
      const auto count = std::count_if(quads->begin(), quads->end(),
                                       [&](const Row& quad) { return quad[1].text == predicate; });
      EXPECT_TRUE(outcomes_[number].ok() ? count == 3 : count == 0 || (restarted && count == 3))
          << "write " << number << " gave " << outcomes_[number] << " and has " << count << " triples";
    }
    EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
  }

 private:
  TestDatabase& database_;
  std::vector<absl::Status> outcomes_;
};

class DiskFaults : public ::testing::TestWithParam<Shape> {
 protected:
  // Calls `after` once the writes have met the fault, for each place at which it can come.
  template <typename After>
  void AtEachCall(Fault fault, After after) {
    const int stride = Setting("DIPLO_FAULT_STRIDE", GetParam() == Shape::kEmbedded ? 5 : 23);
    int runs = 0;
    for (int call = 0; !HasFailure(); call += stride, ++runs) {
      SCOPED_TRACE(fmt::format("the fault comes at call {}", call));
      TestDatabase database(GetParam(), {.maintenance = {.large_changes = 100}});
      // Some runs migrate a database of the first format.
      if (GetParam() == Shape::kEmbedded && runs % 2 != 0) UseSavedDatabase(database, 1);
      Writes writes(database);
      ASSERT_EQ(writes.Add(/*large=*/true), absl::OkStatus());
      disk_.FailAfter(call, fault);
      writes.Run();
      const bool met = disk_.has_failed();
      after(database, writes);
      if (!met) break;
    }
    EXPECT_GT(runs * stride, 100);
  }

  void CutPowerAndCheck(TestDatabase& database, Writes& writes) {
    disk_.FailAfter(-1, Fault::kDead);
    database.Restart([&] {
      disk_.DropUnsynced();
      disk_.Mend();
    });
    writes.Check(/*restarted=*/true);
    EXPECT_EQ(writes.Add(), absl::OkStatus());
  }

  FaultyDisk disk_;
};

TEST_P(DiskFaults, APowerCutLosesNoAcknowledgedWrite) {
  AtEachCall(Fault::kDead,
             [&](TestDatabase& database, Writes& writes) { CutPowerAndCheck(database, writes); });
}

TEST_P(DiskFaults, OneFailedCallLeavesEachWriteWholeOrAbsent) {
  AtEachCall(Fault::kOnce, [&](TestDatabase& database, Writes& writes) {
    disk_.Mend();
    writes.Check(/*restarted=*/false);
    EXPECT_EQ(writes.Add(), absl::OkStatus());
    CutPowerAndCheck(database, writes);
  });
}

TEST_P(DiskFaults, AFullDiskKeepsReadsWorkingAndWritesResume) {
  AtEachCall(Fault::kFull, [&](TestDatabase& database, Writes& writes) {
    if (disk_.has_failed()) {
      EXPECT_TRUE(absl::IsResourceExhausted(writes.Add()));
    }
    writes.Check(/*restarted=*/false);
    disk_.Mend();
    EXPECT_EQ(writes.Add(), absl::OkStatus());
    EXPECT_EQ(database.admin().Fold(), absl::OkStatus());
    EXPECT_EQ(writes.Add(/*large=*/true), absl::OkStatus());
    CutPowerAndCheck(database, writes);
  });
}

INSTANTIATE_TEST_SUITE_P(Shapes, DiskFaults, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
