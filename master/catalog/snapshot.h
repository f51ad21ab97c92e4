// One version of the database, as the master sees it.
#pragma once

#include <cstdint>
#include <memory>

#include "common/model/layout.h"
#include "master/catalog/catalog.h"
#include "master/key_index/key_index.h"

namespace diplo {

// Immutable. Holding one pins its version: nothing that it needs is deleted, here or on a worker.
struct Snapshot {
  uint64_t version = 0;
  Generation generation = 0;  // 0 while nothing is loaded; no worker holds that generation.
  Layout layout;
  std::shared_ptr<const KeyIndex> keys;
  std::shared_ptr<const Catalog> catalog;
};

}  // namespace diplo
