// Bounds the memory that the heads and bodies of all requests take together.
#pragma once

#include <atomic>
#include <cstddef>

namespace diplo {

struct RequestMemory {
  // The first bytes of each request are not counted, so small requests are served however full the server is.
  static constexpr size_t kFreeBytes = size_t{128} << 10;

  const size_t capacity;
  std::atomic<size_t> used{0};
};

}  // namespace diplo
