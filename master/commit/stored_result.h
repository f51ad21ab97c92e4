// What a write reports to its caller, as its receipt keeps it for a retry.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace diplo {

// Each kind of write has its own `Result`: a struct of nothing but uint64_t members. They reach the disk in
// their order, so a new member goes last, and is 0 in an older receipt.
struct StoredResult {
  template <typename Result>
  static StoredResult Of(const Result& result) {
    const auto members = std::bit_cast<Members<Result>>(result);
    return {{members.begin(), members.end()}};
  }

  template <typename Result>
  Result As() const {
    Members<Result> members{};
    std::copy_n(numbers.begin(), std::min(numbers.size(), members.size()), members.begin());
    return std::bit_cast<Result>(members);
  }

  std::vector<uint64_t> numbers;

 private:
  template <typename Result>
  using Members = std::array<uint64_t, sizeof(Result) / sizeof(uint64_t)>;
};

}  // namespace diplo
