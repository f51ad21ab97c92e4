// What planning a query can tell those who tune the layout: the adaptive strategy and the advisor.
#pragma once

#include <cstdint>
#include <vector>

#include "common/model/key.h"
#include "partitioner/adaptive.h"

namespace diplo::plan {

// A template list by value that the layout does not have, and that a plan would use.
struct AssumedList {
  Key predicate;
  uint64_t terms = 0;  // That the list would hold.
};

// Where planning writes its notes. It takes none of a kind whose pointer is null.
struct LayoutNotes {
  // The extensions with which a join set would be one subquery. One may come several times, since a nested
  // join set is planned more than once.
  std::vector<Wish>* wishes = nullptr;
  // If set, estimates assume that every predicate has a list by value. The plan is then good for its cost
  // only.
  std::vector<AssumedList>* assumed_lists = nullptr;
};

}  // namespace diplo::plan
