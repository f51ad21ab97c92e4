// What keeps a version readable. A pin holds for as long as any shared pointer to it lives.
#pragma once

#include <vector>

#include "common/model/change.h"
#include "common/storage/store_keys.h"

namespace diplo {

// The sweeper deletes no generation or segment that is pinned, on the master or on a worker.
struct GenerationPin {
  Generation generation = 0;
};

// Workers keep the base that holds each of these stamps, with the changes that follow it. All versions from
// one fold or merge to the next share one pin.
struct StatePin {
  Generation generation = 0;
  std::vector<Stamp> stamps;  // By shard.
  Stamp ticket = 0;           // For the bases that are made under this pin; see KeptStates.
};

}  // namespace diplo
