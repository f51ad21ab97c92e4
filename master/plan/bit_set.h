// Sets of small numbers: variables, classes, the patterns of a join.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "absl/container/inlined_vector.h"

namespace diplo::plan {

// The first 64 numbers cost one word and no loop, which covers nearly every query.
class BitSet {
 public:
  bool Has(uint32_t number) const { return (Word(number / 64) >> (number % 64) & 1) != 0; }
  bool empty() const { return low_ == 0 && high_.empty(); }

  void Add(uint32_t number) {
    if (number / 64 > high_.size()) high_.resize(number / 64);
    (number < 64 ? low_ : high_[number / 64 - 1]) |= uint64_t{1} << (number % 64);
  }
  void Remove(uint32_t number) {
    if (!Has(number)) return;
    (number < 64 ? low_ : high_[number / 64 - 1]) ^= uint64_t{1} << (number % 64);
    Trim();
  }
  template <typename Range>
  void AddAll(const Range& numbers) {
    for (const uint32_t number : numbers) Add(number);
  }

  BitSet& operator|=(const BitSet& other) {
    low_ |= other.low_;
    if (other.high_.size() > high_.size()) high_.resize(other.high_.size());
    for (size_t i = 0; i < other.high_.size(); ++i) high_[i] |= other.high_[i];
    return *this;
  }
  BitSet& operator&=(const BitSet& other) {
    low_ &= other.low_;
    for (size_t i = 0; i < high_.size(); ++i) high_[i] &= other.Word(i + 1);
    Trim();
    return *this;
  }
  BitSet& operator-=(const BitSet& other) {
    low_ &= ~other.low_;
    for (size_t i = 0; i < high_.size(); ++i) high_[i] &= ~other.Word(i + 1);
    Trim();
    return *this;
  }
  friend BitSet operator|(BitSet a, const BitSet& b) { return std::move(a |= b); }
  friend BitSet operator&(BitSet a, const BitSet& b) { return std::move(a &= b); }
  friend BitSet operator-(BitSet a, const BitSet& b) { return std::move(a -= b); }
  friend bool operator==(const BitSet&, const BitSet&) = default;

  // Whether the two sets share a number.
  bool Meets(const BitSet& other) const {
    uint64_t common = low_ & other.low_;
    for (size_t i = 0; i < high_.size(); ++i) common |= high_[i] & other.Word(i + 1);
    return common != 0;
  }
  // Whether this is a subset of `other`.
  bool Within(const BitSet& other) const {
    uint64_t outside = low_ & ~other.low_;
    for (size_t i = 0; i < high_.size(); ++i) outside |= high_[i] & ~other.Word(i + 1);
    return outside == 0;
  }

  // Ascending.
  absl::InlinedVector<uint32_t, 8> List() const {
    absl::InlinedVector<uint32_t, 8> numbers;
    for (size_t i = 0; i <= high_.size(); ++i) {
      for (uint64_t word = Word(i); word != 0; word &= word - 1) {
        numbers.push_back(static_cast<uint32_t>(i * 64 + std::countr_zero(word)));
      }
    }
    return numbers;
  }

 private:
  uint64_t Word(size_t i) const { return i == 0 ? low_ : (i <= high_.size() ? high_[i - 1] : 0); }
  void Trim() {
    while (!high_.empty() && high_.back() == 0) high_.pop_back();
  }

  uint64_t low_ = 0;
  std::vector<uint64_t> high_;  // Never ends in 0.
};

using VarSet = BitSet;

}  // namespace diplo::plan
