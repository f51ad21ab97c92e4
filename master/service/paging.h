// The part of a long list that a request asks for.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo {

inline constexpr uint64_t kUsualPage = 20;
inline constexpr uint64_t kLongestPage = 100'000;
// Small enough that an offset and a limit can be added.
inline constexpr uint64_t kUnbounded = ~uint64_t{0} >> 1;

struct Paging {
  std::optional<uint64_t> limit;  // Absent: as many entries as this kind of request usually gives.
  uint64_t offset = 0;
};

// The largest Paging that one kind of request allows.
struct PagingBounds {
  uint64_t limit = kLongestPage;
  uint64_t offset = kUnbounded;
};

// The error for a number that is too large, or for a text that is no number.
inline absl::Status NumberOutOfRange(std::string_view name, uint64_t most, std::string_view given) {
  return absl::InvalidArgumentError(
      fmt::format("'{}' must be a number from 0 to {}, not '{}'", name, most, given));
}

// Checks the page against `bounds`, and returns its limit, or `usual` if it has none.
inline absl::StatusOr<uint64_t> CheckedLimit(const Paging& page, const PagingBounds& bounds,
                                             uint64_t usual = kUsualPage) {
  const uint64_t limit = page.limit.value_or(usual);
  if (limit > bounds.limit) return NumberOutOfRange("limit", bounds.limit, std::to_string(limit));
  if (page.offset > bounds.offset)
    return NumberOutOfRange("offset", bounds.offset, std::to_string(page.offset));
  return limit;
}

}  // namespace diplo
