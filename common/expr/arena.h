// Memory for the intermediate results of expressions.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

namespace diplo {

// Hands out uninitialized bytes that never move. An arena that was never used has allocated nothing.
class Arena {
 public:
  struct Mark {
    size_t chunk = 0;
    size_t used = 0;
  };

  // The result is aligned for any type if every size asked for is a multiple of that alignment.
  char* Allocate(size_t size) {
    if (chunks_.empty() || size > chunks_[top_.chunk].size - top_.used) NextChunk(size);
    top_.used += size;
    return chunks_[top_.chunk].bytes.get() + top_.used - size;
  }

  std::string_view Copy(std::string_view text) {
    if (text.empty()) return {};
    char* copy = Allocate(text.size());
    return {copy, text.copy(copy, text.size())};
  }

  Mark mark() const { return top_; }

  // Takes back all that was allocated since `mark`, to use it again.
  void Rewind(Mark mark) { top_ = mark; }

  size_t capacity() const { return capacity_; }

 private:
  struct Chunk {
    std::unique_ptr<char[]> bytes;
    size_t size = 0;
  };

  void NextChunk(size_t size);

  std::vector<Chunk> chunks_;
  Mark top_;
  size_t capacity_ = 0;
};

// Uninitialized arrays that live until the end of a scope. They come from a stack that belongs to the thread,
// so they cost no allocation and are mostly in the cache. Only the innermost Scratch may allocate.
class Scratch {
 public:
  Scratch() : stack_(Stack()), mark_(stack_.mark()) {}
  ~Scratch() { stack_.Rewind(mark_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  template <typename T>
  T* Array(size_t size) {
    constexpr size_t kAlignment = alignof(std::max_align_t);
    return reinterpret_cast<T*>(stack_.Allocate((size * sizeof(T) + kAlignment - 1) & ~(kAlignment - 1)));
  }

 private:
  static Arena& Stack();

  Arena& stack_;
  const Arena::Mark mark_;
};

}  // namespace diplo
