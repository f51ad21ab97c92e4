#include "partitioner/buckets.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace diplo {
namespace {

constexpr uint64_t kBlocks = 20'000;

Key InBlock(uint64_t block) { return Key::Stored(KeyTag::kIri, 17, block << Layout().block_shift); }

TEST(Buckets, OnlyTheShareOfAShardMovesAndShardsStayEven) {
  Layout layout{3};
  for (const uint32_t shards : {4, 5, 4, 3, 7, 8, 2, 1, 2, 70, 69}) {
    std::string packed;
    PackLayout(WithShards(layout, shards), packed);
    ByteReader reader(packed);
    Layout next;
    ASSERT_TRUE(UnpackLayout(reader, next));

    std::vector<uint64_t> held(shards);
    for (uint64_t block = 0; block < kBlocks; ++block) {
      const uint32_t from = layout.ShardOf(InBlock(block));
      const uint32_t to = next.ShardOf(InBlock(block));
      ASSERT_TRUE(from == to || from >= shards || to >= layout.shards);
      ++held.at(to);
    }
    const auto [least, most] = std::minmax_element(held.begin(), held.end());
    EXPECT_LT(*most, *least * 11 / 10) << "from " << layout.shards << " to " << shards;
    layout = next;
  }
}

}  // namespace
}  // namespace diplo
