#include "common/model/layout.h"

#include <algorithm>
#include <limits>

namespace diplo {
namespace {

constexpr uint64_t kHasCopies = 1;
constexpr uint64_t kHasBuckets = 2;

bool UnpackBuckets(ByteReader& reader, Layout& layout) {
  const uint64_t count = reader.Varint();
  const uint32_t last = std::min<uint32_t>(layout.shards - 1, std::numeric_limits<uint16_t>::max());
  auto homes = std::make_shared<std::vector<uint16_t>>();
  while (homes->size() < count && reader.ok()) homes->push_back(static_cast<uint16_t>(reader.Count(last)));
  if (count == 0 || !reader.ok()) return false;
  layout.bucket_shards = std::move(homes);
  return true;
}

}  // namespace

void PackLayout(const Layout& layout, std::string& out) {
  PutVarint(out, layout.shards);
  PutVarint(out, layout.block_shift);
  PutVarint(out, (layout.copies ? kHasCopies : 0) | (layout.bucket_shards != nullptr ? kHasBuckets : 0));
  PutVarint(out, layout.class_shards != nullptr ? layout.class_shards->size() : 0);
  if (layout.class_shards != nullptr) out.append(layout.class_shards->begin(), layout.class_shards->end());
  if (layout.bucket_shards == nullptr) return;
  PutVarint(out, layout.bucket_shards->size());
  for (const uint16_t shard : *layout.bucket_shards) PutVarint(out, shard);
}

bool UnpackLayout(ByteReader& reader, Layout& layout) {
  layout.shards = static_cast<uint32_t>(reader.Count(std::numeric_limits<uint32_t>::max()));
  layout.block_shift = static_cast<uint32_t>(reader.Count(Layout::kMaxBlockShift));
  const uint64_t flags = reader.Count(kHasCopies | kHasBuckets);
  layout.copies = (flags & kHasCopies) != 0;
  layout.bucket_shards = nullptr;
  const std::string_view homes = reader.Bytes(reader.Varint());
  layout.class_shards =
      homes.empty() ? nullptr : std::make_shared<std::vector<uint8_t>>(homes.begin(), homes.end());
  const auto exists = [&](unsigned char shard) { return shard < layout.shards; };
  return (reader.ok() && layout.shards > 0 && std::all_of(homes.begin(), homes.end(), exists) &&
          ((flags & kHasBuckets) == 0 || UnpackBuckets(reader, layout))) ||
         reader.Fail();
}

}  // namespace diplo
