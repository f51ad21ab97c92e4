// What the planner needs to know of an expression before it runs.
#pragma once

#include <cstdint>
#include <functional>

#include "absl/status/status.h"
#include "common/model/expression.h"

namespace diplo {

// A set of KeyTags: bit `t` stands for tag `t`.
using TagSet = uint16_t;
inline constexpr TagSet kAnyTag = 0xFFFF;
constexpr TagSet TagBit(KeyTag tag) { return static_cast<TagSet>(1U << static_cast<int>(tag)); }

// Returns Unimplemented, with its name, for a function that Diplo does not have, or for a construct in a
// constant regular expression that it cannot run.
absl::Status CheckSupported(const Expression& expression);

// Whether Evaluator::Select decides every row exactly without a TermSource, when each variable is unbound or
// has one of the tags that `tags_of` gives. The constants' keys are filled in.
bool DecidableWithoutText(const Expression& expression, const std::function<TagSet(VarId)>& tags_of);

// Whether two evaluations on one row may differ: RAND, UUID, STRUUID, BNODE.
bool IsVolatile(const Expression& expression);

// The volatile functions and NOW, which only the master evaluates.
constexpr bool NeedsMaster(Op op) {
  return op == Op::kRand || op == Op::kUuid || op == Op::kStrUuid || op == Op::kBnode || op == Op::kNow;
}

}  // namespace diplo
