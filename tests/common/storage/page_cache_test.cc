#include "common/storage/page_cache.h"

#include <gtest/gtest.h>

#include <array>

#include "common/storage/read_guard.h"

namespace diplo {
namespace {

TEST(PageCache, LoansTakeUpToTwoThirdsOfItUntilTheyEnd) {
  constexpr size_t kPage = 1000;
  PageCache cache(90 * kPage);
  const std::array<PageSlot, 200> slots;
  const auto fill = [&] {
    const ReadGuard guard;
    for (const PageSlot& slot : slots) cache.Install(slot, std::make_unique<Page>(), kPage - sizeof(Page));
    return cache.bytes() / kPage;
  };
  EXPECT_EQ(fill(), 90);
  {
    const PageCache::Loan first = cache.Lend(40 * kPage);
    EXPECT_EQ(cache.bytes() / kPage, 50);
    EXPECT_EQ(fill(), 50);
    const PageCache::Loan second = cache.Lend(1000 * kPage);
    EXPECT_EQ(fill(), 30);
  }
  EXPECT_EQ(fill(), 90);
}

TEST(PageCache, StopsAtAThirdWhileTheProcessIsTooLarge) {
  constexpr size_t kPage = size_t{1} << 20;
  PageCache cache(90 * kPage, /*process_bytes=*/1);
  const std::array<PageSlot, 200> slots;
  const ReadGuard guard;
  for (const PageSlot& slot : slots) cache.Install(slot, std::make_unique<Page>(), kPage - sizeof(Page));
  EXPECT_EQ(cache.bytes() / kPage, 30);
}

}  // namespace
}  // namespace diplo
