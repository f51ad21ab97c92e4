// How molecules are cut into blocks, and which shard is the home of each.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "common/model/key.h"
#include "common/storage/bytes.h"

namespace diplo {

// The predicate under which the molecule store marks the subjects that the shard's roots reach; see
// copy_plan.h.
inline constexpr Key kReached{3};

// BlockOf and ShardOf decide where data is stored, so changing them changes the format on disk.
struct Layout {
  static constexpr uint32_t kMaxBlockShift = 16;

  uint32_t shards = 1;
  uint32_t block_shift = 10;  // A block holds 2^block_shift consecutive instances of one class.
  bool copies = false;        // Whether shards also hold copies of subjects whose home is elsewhere.
  // The home of each of the first classes. The blocks of all others go round-robin. May be null.
  std::shared_ptr<const std::vector<uint8_t>> class_shards;
  // Round-robin deals blocks into *buckets*, and this is the home of each. If it is null, as it is until the
  // number of shards changes, each shard is one bucket.
  std::shared_ptr<const std::vector<uint16_t>> bucket_shards;

  // The first key of the block of a stored key.
  Key BlockOf(Key key) const { return {key.bits >> block_shift << block_shift}; }

  // The home shard of a subject. In round-robin each class starts on another shard, so that classes of a
  // single block spread out.
  uint32_t ShardOf(Key subject) const {
    if (class_shards != nullptr && subject.class_id() < class_shards->size())
      return (*class_shards)[subject.class_id()];
    const uint64_t turn = (subject.instance() >> block_shift) + subject.class_id();
    if (bucket_shards != nullptr) return (*bucket_shards)[turn % bucket_shards->size()];
    return static_cast<uint32_t>(turn % shards);
  }

  // Whether a forward edge that a shard holds is its own triple, rather than a copy or a mark.
  bool IsOwn(uint32_t shard, Key from, Key predicate) const {
    return !copies || (predicate != kReached && ShardOf(from) == shard);
  }
};

// | shards | block shift | flags | classes with a home |, all varints, and then a byte for each of those.
// Flag 1 stands for copies. With flag 2, | buckets | home of each | follow as varints.
void PackLayout(const Layout& layout, std::string& out);
bool UnpackLayout(ByteReader& reader, Layout& layout);

}  // namespace diplo
