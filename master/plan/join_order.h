// Chooses the order in which the elements of a block join.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "master/plan/logical.h"

namespace diplo::plan {

struct JoinState {
  VarSet certain;
  double rows = 1;
  double cost = 0;
  const Operand* root = nullptr;  // The subject of the last pattern.
};

// Returns the state after the element at `place`, but for its `certain`; or false if it cannot run yet.
using JoinModel = std::function<bool(size_t place, const JoinState& before, JoinState& after)>;

struct JoinChoice {
  size_t place;
  double rows;  // After it.
};

// A greedy search first. If its plan is costly, a beam search follows that may take a small part of that
// cost: so small queries plan in microseconds, and large ones get what amounts to dynamic programming.
std::vector<JoinChoice> OrderJoins(std::span<const Element* const> block, const JoinState& start,
                                   const JoinModel& model);

}  // namespace diplo::plan
