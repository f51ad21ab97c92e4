// Sets of keys as ranges agree with sets of single keys.
#include "common/model/key_range.h"

#include <gtest/gtest.h>

#include <bitset>

namespace diplo::testing {
namespace {

constexpr uint64_t kFewKeys = 7;

KeySet SetOfBits(unsigned bits) {
  std::vector<KeyRange> singles;
  for (uint64_t instance = 0; instance < kFewKeys; ++instance) {
    if ((bits >> instance & 1) != 0)
      singles.push_back(KeyRange::Of(Key::Stored(KeyTag::kIri, 20, instance), 1));
  }
  return Joined(std::move(singles));
}

TEST(KeySets, AgreeWithBitsOnAllSmallSets) {
  for (unsigned a = 0; a < 1U << kFewKeys; ++a) {
    ASSERT_EQ(CountKeys(SetOfBits(a)), std::bitset<kFewKeys>(a).count());
    for (unsigned b = 0; b < 1U << kFewKeys; ++b) {
      ASSERT_EQ(Without(SetOfBits(a), SetOfBits(b)), SetOfBits(a & ~b)) << a << " " << b;
      ASSERT_EQ(Within(SetOfBits(a), SetOfBits(b)), SetOfBits(a & b)) << a << " " << b;
    }
  }
}

}  // namespace
}  // namespace diplo::testing
