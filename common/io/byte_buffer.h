// A growing run of bytes that, unlike std::string, can be written to without being zeroed first.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <string_view>

namespace diplo {

class ByteBuffer {
 public:
  size_t size() const { return size_; }
  std::string_view view() const { return {data_.get(), size_}; }

  // Returns room for `bytes` after the end. Follow with Extend for as many as were written.
  char* Room(size_t bytes) {
    if (capacity_ - size_ <= bytes) [[unlikely]] {
      Grow(bytes);
    }
    return data_.get() + size_;
  }
  void Extend(size_t bytes) { size_ += bytes; }
  void Truncate(size_t size) { size_ = size; }

  [[gnu::always_inline]] void Append(std::string_view text) {
    if (text.empty()) return;
    const size_t size = size_;
    std::memcpy(Room(text.size()), text.data(), text.size());
    size_ = size + text.size();
  }
  void Append(char byte) {
    *Room(1) = byte;
    ++size_;
  }

 private:
  [[gnu::noinline]] void Grow(size_t bytes) {
    capacity_ = std::max({size_ + bytes + 1, 2 * capacity_, size_t{1024}});
    auto larger = std::make_unique_for_overwrite<char[]>(capacity_);
    std::copy_n(data_.get(), size_, larger.get());
    data_ = std::move(larger);
  }

  std::unique_ptr<char[]> data_;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace diplo
