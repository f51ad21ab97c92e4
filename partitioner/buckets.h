// Changes the number of shards of a round-robin layout, and moves as few blocks as it can.
#pragma once

#include <cstdint>

#include "common/model/layout.h"

namespace diplo {

// Shards are added and removed at the end. A new one takes its share of the buckets from the old ones, and
// the buckets of one that goes are spread over the others. No other bucket moves. `layout` has no
// `class_shards`.
Layout WithShards(Layout layout, uint32_t shards);

}  // namespace diplo
