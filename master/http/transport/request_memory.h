// The memory that the text of all requests may take together.
#pragma once

#include <atomic>
#include <cstddef>

namespace diplo {

struct RequestMemory {
  // So much of each request is not counted, and so small requests are served whatever the others do.
  static constexpr size_t kFreeBytes = size_t{128} << 10;

  const size_t capacity;
  std::atomic<size_t> used{0};
};

}  // namespace diplo
