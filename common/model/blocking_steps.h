// The steps of a plan that need all of their input before they give a row.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/model/expression.h"

namespace diplo {

// Gives one row for each group, with the keys and the aggregates' outputs. Without keys there is exactly one
// group, even of no rows.
struct GroupStep {
  std::vector<VarId> keys;
  std::vector<Aggregate> aggregates;
  // What makes rows differ for COUNT(DISTINCT *).
  std::vector<VarId> row_variables;
  // If set, an inline integer of 0 or more that says how many rows each input row stands for. COUNT and
  // the divisor of AVG heed it; the argument of SUM or AVG is then the total of those rows. A row of weight 0
  // still founds its group.
  VarId weight = kNoVar;
};

struct SortStep {
  std::vector<OrderCondition> conditions;
  std::optional<uint64_t> limit;  // Keep only so many of the first rows.
  std::vector<VarId> output;
};

}  // namespace diplo
