#include "common/expr/arena.h"

#include <algorithm>

namespace diplo {

void Arena::NextChunk(size_t size) {
  constexpr size_t kSmallest = 64;
  constexpr size_t kLargest = size_t{1} << 20;
  top_ = {.chunk = chunks_.empty() ? 0 : top_.chunk + 1};
  if (top_.chunk == chunks_.size()) chunks_.emplace_back();
  Chunk& chunk = chunks_[top_.chunk];
  if (chunk.bytes != nullptr && chunk.size >= size) return;
  size = std::max(size, std::clamp(capacity_ * 3, kSmallest, kLargest));
  capacity_ += size - chunk.size;
  chunk = {std::make_unique_for_overwrite<char[]>(size), size};
}

Arena& Scratch::Stack() {
  thread_local Arena stack;
  return stack;
}

}  // namespace diplo
