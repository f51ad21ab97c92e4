// Random ids, long enough that no two processes pick the same.
#pragma once

#include <fmt/core.h>

#include <random>
#include <string>

namespace diplo {

// 32 hexadecimal digits.
inline std::string RandomId() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

}  // namespace diplo
