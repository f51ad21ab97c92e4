#include "common/model/layout.h"

#include <algorithm>
#include <limits>

namespace diplo {

void PackLayout(const Layout& layout, std::string& out) {
  PutVarint(out, layout.shards);
  PutVarint(out, layout.block_shift);
  PutVarint(out, layout.copies ? 1 : 0);
  PutVarint(out, layout.class_shards != nullptr ? layout.class_shards->size() : 0);
  if (layout.class_shards != nullptr) out.append(layout.class_shards->begin(), layout.class_shards->end());
}

bool UnpackLayout(ByteReader& reader, Layout& layout) {
  layout.shards = static_cast<uint32_t>(reader.Count(std::numeric_limits<uint32_t>::max()));
  layout.block_shift = static_cast<uint32_t>(reader.Count(Layout::kMaxBlockShift));
  layout.copies = reader.Count(1) == 1;
  const std::string_view homes = reader.Bytes(reader.Varint());
  layout.class_shards =
      homes.empty() ? nullptr : std::make_shared<std::vector<uint8_t>>(homes.begin(), homes.end());
  const auto exists = [&](unsigned char shard) { return shard < layout.shards; };
  return (reader.ok() && layout.shards > 0 && std::all_of(homes.begin(), homes.end(), exists)) ||
         reader.Fail();
}

}  // namespace diplo
