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

  // For the cache. Call after unlinking a page: it may be freed once OldestEpoch() exceeds the result.
  static uint64_t AdvanceEpoch();
  static uint64_t OldestEpoch();
};

}  // namespace diplo
