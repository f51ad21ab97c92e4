// The steps that do a part of a later Group or Sort step, so that fewer rows reach it. They need no text.
// Each may see any share of the rows, and passes on what keys alone cannot judge.
//
// Keys tell the order of two terms if both have one inline tag, or are IRIs, blank nodes or strings of one
// class below `first_unranked_class`.
#pragma once

#include <cstdint>
#include <vector>

#include "common/model/expression.h"

namespace diplo {

// Merges rows that agree on their kKey columns, where it can. Only the outputs of its columns come out.
struct CombineStep {
  // These numbers reach the wire.
  enum class Role : uint8_t {
    kKey,
    kAny,  // One of the values. Bound and unbound ones do not merge.
    kMin,
    kMax,
    kSum,  // Values with the same total as those that came in, and of the same types.
  };
  struct Column {
    Role role = Role::kKey;
    VarId input = kNoVar;  // For kSum, kNoVar stands for 1 in each row.
    VarId output = kNoVar;
  };
  std::vector<Column> columns;
  ClassId first_unranked_class = 0;
};

// Drops rows that `limit` others are sure to come before. Its rows come out in no order.
struct TopStep {
  struct Condition {
    VarId variable = kNoVar;
    bool descending = false;
  };
  std::vector<Condition> conditions;
  std::vector<VarId> ties;  // Rows that tie on all conditions go by the bits of these keys.
  uint64_t limit = 0;
  ClassId first_unranked_class = 0;
};

}  // namespace diplo
