// How molecules are cut into blocks, and which shard is the home of each.
#pragma once

#include <cstdint>

#include "common/model/key.h"

namespace diplo {

// Scope-1 molecules, allocated round-robin. What it computes reaches the disk.
struct Layout {
  static constexpr uint32_t kMaxBlockShift = 16;

  uint32_t shards = 1;
  uint32_t block_shift = 10;  // A block holds 2^block_shift consecutive instances of one class.

  // The first key of the block of a stored key.
  Key BlockOf(Key key) const { return {key.bits >> block_shift << block_shift}; }

  // Each class starts on another shard, so that classes of a single block spread out.
  uint32_t ShardOf(Key subject) const {
    return static_cast<uint32_t>(((subject.instance() >> block_shift) + subject.class_id()) % shards);
  }

  friend bool operator==(const Layout&, const Layout&) = default;
};

}  // namespace diplo
