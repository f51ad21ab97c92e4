// A map from stored keys to numbers that indexes by class and instance, and so needs no hashing.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "common/model/key.h"

namespace diplo {

// The instances of a class are dense, so their slots lie in pages, which are allocated when first touched. A
// slot starts as 0. Pass only keys for which HasPosition is true.
class KeySlots {
 public:
  // For fewer keys than this, a hash table is cheaper than allocating pages.
  static constexpr size_t kFewestKeys = 4096;

  // The bound on the instance keeps the table of a class's pages small.
  static bool HasPosition(Key key) { return key.is_stored() && key.instance() >> 30 == 0; }

  size_t bytes() const { return bytes_; }

  // Null if its page is untouched.
  uint32_t* Find(Key key) const {
    if (key.class_id() >= classes_.size()) return nullptr;
    const auto& pages = classes_[key.class_id()].pages;
    const size_t page = key.instance() / kPageSize;
    return page < pages.size() && pages[page] != nullptr ? &(*pages[page])[key.instance() % kPageSize]
                                                         : nullptr;
  }
  uint32_t& operator[](Key key) {
    uint32_t* const slot = Find(key);
    return slot != nullptr ? *slot : Add(key);
  }

  // Calls `visit(key, slot)` for each slot that is not 0, until it returns false.
  template <typename Visit>
  bool ForEach(Visit visit) const {
    for (const Class& one : classes_) {
      for (size_t page = 0; page < one.pages.size(); ++page) {
        for (size_t at = 0; one.pages[page] != nullptr && at < kPageSize; ++at) {
          const uint32_t slot = (*one.pages[page])[at];
          if (slot != 0 && !visit(Key{one.first.bits + page * kPageSize + at}, slot)) return false;
        }
      }
    }
    return true;
  }

 private:
  static constexpr size_t kPageSize = 256;
  using Page = std::array<uint32_t, kPageSize>;
  struct Class {
    Key first = kUnbound;
    std::vector<std::unique_ptr<Page>> pages;
  };

  uint32_t& Add(Key key);

  std::vector<Class> classes_;
  size_t bytes_ = 0;
};

}  // namespace diplo
