// Copies ranges between real stores.
#include <gtest/gtest.h>

#include <map>

#include "common/storage/page_transfer.h"
#include "tests/harness/temp_folder.h"
#include "tests/oracle/dice.h"

namespace diplo::testing {
namespace {

using Contents = std::map<std::string, std::string>;

Contents Read(const KvStore& store, std::string_view prefix) {
  Contents contents;
  EXPECT_EQ(store.ForEach(prefix,
                          [&](std::string_view key, std::string_view value) {
                            contents.emplace(key, value);
                            return absl::OkStatus();
                          }),
            absl::OkStatus());
  return contents;
}

void Scatter(KvStore& store, oracle::Dice& dice) {
  KvBatch batch;
  for (int left = dice.Below(40); left > 0; --left) {
    std::string key(1, static_cast<char>('a' + dice.Below(3)));
    while (dice.Percent(65)) key.push_back(static_cast<char>(dice.Below(3)));
    dice.Percent(30) ? batch.Delete(key)
                     : batch.Put(key, std::string(dice.Percent(5) ? 700'000 : dice.Below(9), 'v'));
  }
  ASSERT_EQ(store.Write(batch), absl::OkStatus());
}

TEST(PageTransfer, ReplacesItsRangeAndNothingElse) {
  const TempFolder folder;
  const auto from = KvStore::Open(folder.path() + "/from").value();
  const auto to = KvStore::Open(folder.path() + "/to").value();
  oracle::Dice dice(1);
  for (int round = 0; round < 40; ++round) {
    Scatter(*from, dice);
    Scatter(*to, dice);
    Contents expected = Read(*to, "");
    PageImporter importer(*to, "b");
    ASSERT_EQ(ExportPages(*from, "b", [&](std::string_view parcel) { return importer.Append(parcel); }),
              absl::OkStatus());
    ASSERT_TRUE(Read(*to, "") == expected);
    ASSERT_EQ(importer.Finish(), absl::OkStatus());
    std::erase_if(expected, [](const auto& entry) { return entry.first[0] == 'b'; });
    expected.merge(Read(*from, "b"));
    ASSERT_TRUE(Read(*to, "") == expected) << round;
  }
}

TEST(PageTransfer, ASnapshotOfADeletedRangeFailsInsteadOfFindingNothing) {
  const TempFolder folder;
  const auto store = KvStore::Open(folder.path()).value();
  KvBatch batch;
  batch.Put("a1", "kept");
  batch.Put("b1", "dropped");
  ASSERT_EQ(store->Write(batch), absl::OkStatus());
  const auto kept = store->NewSnapshot("a1").value();
  const auto dropped = store->NewSnapshot("b1").value();
  ASSERT_EQ(store->DeleteRange("b", "c"), absl::OkStatus());
  EXPECT_EQ(kept->Get("a1").value(), "kept");
  EXPECT_TRUE(absl::IsAborted(dropped->Find("b1").status()));
}

}  // namespace

}  // namespace diplo::testing
