// Holds short-lived text at stable addresses.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

namespace diplo {

class TextArena {
 public:
  // A copy of the two texts, joined. It lives until Clear.
  std::string_view Join(std::string_view first, std::string_view second = {}) {
    const size_t size = first.size() + second.size();
    if (capacity_ - used_ <= size) {
      capacity_ = std::max(2 * size, kChunkBytes);
      used_ = 0;
      chunks_.push_back(std::make_unique_for_overwrite<char[]>(capacity_));
    }
    char* const copy = chunks_.back().get() + used_;
    std::copy(second.begin(), second.end(), std::copy(first.begin(), first.end(), copy));
    used_ += size;
    return {copy, size};
  }

  void Clear() {
    if (chunks_.size() > 1) chunks_.erase(chunks_.begin(), chunks_.end() - 1);
    used_ = 0;
  }

 private:
  static constexpr size_t kChunkBytes = 8192;

  std::vector<std::unique_ptr<char[]>> chunks_;
  size_t capacity_ = 0;  // Of the last chunk, as is `used_`.
  size_t used_ = 0;
};

}  // namespace diplo
