// Tables that are indexed by key take memory for the span of their keys, however few those are.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/storage/page_cache.h"

namespace diplo {

// Whether a table of that size may be allocated. One damaged key on disk could ask for terabytes, and no
// table of sound data is larger than the whole cache.
inline bool IsPlausibleTable(uint64_t bytes, const PageCache& cache) {
  constexpr uint64_t kAlwaysAllowed = uint64_t{64} << 20;
  return bytes <= std::max<uint64_t>(cache.capacity(), kAlwaysAllowed);
}

}  // namespace diplo
