// Checks the id that a client gives a write, so that a retry of it applies only once.
#pragma once

#include <algorithm>
#include <string_view>

#include "absl/status/status.h"

namespace diplo {

inline absl::Status CheckWriteId(std::string_view id) {
  constexpr size_t kLongest = 128;
  if (id.size() <= kLongest && std::all_of(id.begin(), id.end(), [](char c) { return c > ' ' && c <= '~'; }))
    return absl::OkStatus();
  return absl::InvalidArgumentError("the id of a write may have up to 128 ASCII characters, and no spaces");
}

}  // namespace diplo
