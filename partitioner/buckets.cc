#include "partitioner/buckets.h"

#include <algorithm>
#include <vector>

namespace diplo {
namespace {

// Shards differ by a bucket or two, which is then a few percent.
constexpr size_t kBucketsOfShard = 64;

// Repeats the table until it has at least so many buckets, which changes the home of no block.
std::vector<uint16_t> Refined(const Layout& layout, size_t least) {
  const size_t period = layout.bucket_shards != nullptr ? layout.bucket_shards->size() : layout.shards;
  std::vector<uint16_t> homes((least + period - 1) / period * period);
  for (size_t bucket = 0; bucket < homes.size(); ++bucket) {
    homes[bucket] = layout.bucket_shards != nullptr ? (*layout.bucket_shards)[bucket % period]
                                                    : static_cast<uint16_t>(bucket % period);
  }
  return homes;
}

}  // namespace

// A class fills consecutive buckets, so the shards must be even in every stretch of the table. Hence it is
// walked in order, and a bucket goes to the shard that has least so far.
Layout WithShards(Layout layout, uint32_t shards) {
  if (shards == layout.shards) return layout;
  std::vector<uint16_t> homes = Refined(layout, kBucketsOfShard * shards);
  const bool grows = shards > layout.shards;
  std::vector<size_t> held(shards);
  for (uint16_t& home : homes) {
    const auto least = std::min_element(held.begin() + (grows ? layout.shards : 0), held.end());
    if (grows ? *least < held[home] : home >= shards) home = static_cast<uint16_t>(least - held.begin());
    ++held[home];
  }
  layout.shards = shards;
  layout.bucket_shards = shards > 1 ? std::make_shared<std::vector<uint16_t>>(std::move(homes)) : nullptr;
  return layout;
}

}  // namespace diplo
