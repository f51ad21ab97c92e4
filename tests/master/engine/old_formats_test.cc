// Opens a database of each storage format. They are made by formats/make.sh, and never change afterwards.
#include <gtest/gtest.h>

#include "common/storage/store_keys.h"
#include "tests/harness/manifest.h"
#include "tests/harness/test_database.h"
#include "tests/harness/text_files.h"

namespace diplo::testing {
namespace {

std::string FolderOf(uint32_t version) { return PathInTests("master/formats/" + std::to_string(version)); }

class OldFormat : public ::testing::TestWithParam<uint32_t> {
 protected:
  void SetUp() override { UseSavedDatabase(database_, GetParam()); }

  void ExpectWhole() {
    const Rows expected =
        ParseQuads(FileContents(FolderOf(GetParam()) + "/expected.trig"), RdfFormat::kTrig).value();
    const Rows dump = database_.Dump().value();
    EXPECT_TRUE(Isomorphic(dump, expected)) << Show(dump);
    EXPECT_TRUE(database_.Graphs().contains(Term::Iri("http://example.org/empty")));
    EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
  }

  TestDatabase database_{Shape::kEmbedded, {.maintenance = {.large_changes = 5}}};
};

TEST_P(OldFormat, OpensWholeAndTakesWrites) {
  ExpectWhole();
  EXPECT_EQ(
      Show(database_.Query("SELECT ?n { ?s a :Person ; :knows/:name ?n FILTER (LANG(?n) = '') } ORDER BY ?n")
               .value()
               .rows),
      Show({ParseRow("'Bo'"), ParseRow("'Cy'"), ParseRow("'Di'")}));
  ASSERT_EQ(database_.Update("INSERT DATA { :new :knows :ada } ; DELETE DATA { :new :knows :ada }"),
            absl::OkStatus());
  ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
  database_.Restart();
  ExpectWhole();
  ASSERT_EQ(database_.admin().Compact(), absl::OkStatus());
  ExpectWhole();
}

TEST_P(OldFormat, TakesLargeWritesBeforeItsFirstFold) {
  const std::string more = ":ed a :Person ; :name 'Ed', 'Di', 'Cy'@de ; :knows :di, :cy ; :n 1e3 .";
  ASSERT_EQ(database_.Load(more), absl::OkStatus());
  for (int round = 0; round < 2; ++round) {
    database_.Restart();
    EXPECT_EQ(database_.Query("SELECT * { :ed :knows ?p ; :name ?n . ?p :name ?n }").value().rows.size(), 2);
    EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
    ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
  }
  ASSERT_EQ(database_.Update("DELETE DATA { " + more + " }"), absl::OkStatus());
  ExpectWhole();
}

INSTANTIATE_TEST_SUITE_P(Versions, OldFormat, ::testing::Range(1U, kFormatVersion + 1));

TEST(NewerFormat, IsRefusedByName) {
  const TempFolder folder;
  const std::unique_ptr<KvStore> store = KvStore::Open(folder.path()).value();
  KvBatch batch;
  batch.Put(RecordKey("format"), std::to_string(kFormatVersion + 1));
  ASSERT_EQ(store->Write(batch), absl::OkStatus());
  const absl::Status status = CheckFormat(*store);
  EXPECT_TRUE(absl::IsFailedPrecondition(status));
  EXPECT_NE(status.message().find("use a newer Diplo"), std::string::npos) << status;
}

}  // namespace
}  // namespace diplo::testing
