// What keeps a version readable. A pin holds for as long as any shared pointer to it lives.
#pragma once

#include "common/storage/store_keys.h"

namespace diplo {

// The sweeper deletes no generation that is pinned, on the master or on a worker.
struct GenerationPin {
  Generation generation = 0;
};

// Shared by all versions between two folds. The later fold makes those versions unreadable, so it waits until
// their pin is gone.
struct FoldPin {};

}  // namespace diplo
