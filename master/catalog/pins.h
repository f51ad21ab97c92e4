// What keeps a version readable. A pin holds for as long as any shared pointer to it lives.
#pragma once

#include "common/storage/store_keys.h"

namespace diplo {

// The sweeper deletes no generation that has one, on the master or on a worker.
struct GenerationPin {
  Generation generation = 0;
};

// All versions from one fold point to the next share one. The later fold waits until it is gone, since it
// makes those versions unreadable.
struct FoldPin {};

}  // namespace diplo
