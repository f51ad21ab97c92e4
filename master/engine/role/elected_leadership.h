// All that a master has for one tenure as the leader.
#pragma once

#include <memory>

#include "master/engine/role/leadership.h"
#include "master/failover/shipping_store.h"

namespace diplo {

// Writes that are under way keep it alive after its end, and fail.
struct ElectedLeadership {
  ElectedLeadership(const MasterParts& parts, std::shared_ptr<Tenure> won)
      : tenure(std::move(won)), standbys(parts, *tenure), store(parts.store, standbys) {}

  const std::shared_ptr<Tenure> tenure;
  Standbys standbys;
  ShippingStore store;
  Leadership leadership;
};

}  // namespace diplo
