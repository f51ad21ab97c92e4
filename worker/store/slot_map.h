// Cache slots that are found by a key, and made when first asked for.
#pragma once

#include <vector>

#include "absl/container/node_hash_map.h"
#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "common/model/key.h"
#include "common/storage/page_cache.h"

namespace diplo {

// Thread-safe. A slot lives as long as the map.
class SlotMap {
 public:
  const PageSlot& operator[](Key key) const {
    const MutexLock lock(mutex_);
    return slots_[key];
  }

  // Moves here the cached pages of `other` whose keys are `wanted`.
  void Take(const SlotMap& other, PageCache& cache, absl::FunctionRef<bool(Key)> wanted) const {
    for (const auto& [key, slot] : other.Filled()) {
      if (wanted(key)) cache.Move(*slot, (*this)[key]);
    }
  }

 private:
  std::vector<std::pair<Key, const PageSlot*>> Filled() const {
    std::vector<std::pair<Key, const PageSlot*>> filled;
    const MutexLock lock(mutex_);
    for (const auto& [key, slot] : slots_) {
      if (!slot.empty()) filled.emplace_back(key, &slot);
    }
    return filled;
  }

  mutable Mutex mutex_;
  mutable absl::node_hash_map<Key, PageSlot> slots_ ABSL_GUARDED_BY(mutex_);  // A slot needs no lock.
};

}  // namespace diplo
