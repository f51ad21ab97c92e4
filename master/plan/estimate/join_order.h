// Chooses the order in which the elements of a join set join.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include <memory>
#include "master/plan/logical/logical.h"

namespace diplo::plan {

class Locality;

// What is estimated of the rows after some of the elements have joined.
struct JoinState {
  VarSet certain;
  double rows = 1;
  double cost = 0;
  // The rest is for several shards. `root` is the subject of the first pattern of the current subquery, and
  // `locality` tells which other subjects that shard holds; it is null if the layout has no copies.
  const Operand* root = nullptr;
  std::shared_ptr<const Locality> locality;
  // The subject of the join set's first pattern, while the rows may still be on its shards.
  const Operand* home = nullptr;
  double shipping = 0;  // The part of the cost that is due to joins across shards.
  bool apart =
      false;  // Whether the last pattern is better matched on its own, and hash-joined on the master.
};

// Estimates joining the element at `place`: fills in all of `after` except `certain`. Returns false if the
// element cannot run yet.
using JoinModel = std::function<bool(size_t place, const JoinState& before, JoinState& after)>;

struct JoinChoice {
  size_t place;
  JoinState after;
};

// A greedy search first. If its plan is costly, a beam search follows that may take a small part of that
// cost: so small queries plan in microseconds, and large ones get what amounts to dynamic programming.
std::vector<JoinChoice> OrderJoins(std::span<const Element* const> join_set, const JoinState& start,
                                   const JoinModel& model);

}  // namespace diplo::plan
