// Lets readers follow plain pointers into the page cache while other threads evict from it.
#pragma once

#include <cstdint>

namespace diplo {

// While a thread holds a guard, no cached page that it has seen is freed. Guards nest, and cost a few
// nanoseconds. Hold one for a batch of work, and never while waiting for a client or for the network:
// evicted pages pile up for as long as any older guard lives.
class ReadGuard {
 public:
  ReadGuard();
  ~ReadGuard();
  ReadGuard(const ReadGuard&) = delete;
  ReadGuard& operator=(const ReadGuard&) = delete;

  // For the cache. A guard remembers the tick, a counter, at which it began. Call AdvanceTick after emptying
  // a page's slot: it may be freed once OldestTick() exceeds the result.
  static uint64_t AdvanceTick();
  static uint64_t OldestTick();
};

}  // namespace diplo
