#include "common/storage/read_guard.h"

#include <gtest/gtest.h>

namespace diplo {
namespace {

TEST(ReadGuard, HoldsBackWhatWasUnlinkedWhileItLived) {
  uint64_t unlinked_at = 0;
  {
    ReadGuard outer;
    unlinked_at = ReadGuard::AdvanceTick();
    {
      ReadGuard inner;
    }
    EXPECT_LE(ReadGuard::OldestTick(), unlinked_at);
  }
  ReadGuard later;
  EXPECT_GT(ReadGuard::OldestTick(), unlinked_at);
}

}  // namespace
}  // namespace diplo
