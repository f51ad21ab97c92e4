#include "common/storage/read_guard.h"

#include <gtest/gtest.h>

namespace diplo {
namespace {

TEST(ReadGuard, HoldsBackWhatWasUnlinkedWhileItLived) {
  uint64_t unlinked_at = 0;
  {
    ReadGuard outer;
    unlinked_at = ReadGuard::AdvanceEpoch();
    {
      ReadGuard inner;
    }
    EXPECT_LE(ReadGuard::OldestEpoch(), unlinked_at);
  }
  ReadGuard later;
  EXPECT_GT(ReadGuard::OldestEpoch(), unlinked_at);
}

}  // namespace
}  // namespace diplo
