#include "common/storage/kv_store.h"

#include <gtest/gtest.h>

#include "tests/harness/faulty_disk.h"
#include "tests/harness/temp_folder.h"

namespace diplo::testing {
namespace {

// Leaves nothing for the compaction to write.
TEST(KvStore, DeletingAllSurvivesAFaultAtEachCall) {
  FaultyDisk disk;
  int calls = 0;
  for (bool met = true; met; ++calls) {
    const TempFolder folder;
    const absl::StatusOr<std::unique_ptr<KvStore>> store = KvStore::Open(folder.path() + "/store");
    ASSERT_TRUE(store.ok());
    for (int round = 0; round < 2; ++round) {
      const std::unique_ptr<BulkWriter> writer = (*store)->NewBulkWriter();
      BulkWriter* const writers[] = {writer.get()};
      ASSERT_TRUE(writer->Put("b", "1").ok() && writer->Put("c", "2").ok() && (*store)->Ingest(writers).ok());
    }
    KvBatch batch;
    batch.Put("b", "3");
    ASSERT_TRUE((*store)->Write(batch).ok());

    disk.FailAfter(calls, FaultyDisk::Fault::kOnce);
    (*store)->DeleteRange("a", "d").IgnoreError();
    met = disk.has_failed();
    disk.Mend();
    ASSERT_EQ((*store)->DeleteRange("a", "d"), absl::OkStatus());
    EXPECT_EQ((*store)->FirstKeyFrom("").value(), std::nullopt);
  }
  EXPECT_GT(calls, 5);
}

}  // namespace
}  // namespace diplo::testing
