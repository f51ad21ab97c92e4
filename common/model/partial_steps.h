// The steps that do a part of a later Group or Sort step on a worker, so that fewer rows reach the master.
// They use no text. Each may see any share of the rows, and passes on unchanged the rows that it cannot judge
// from their keys.
//
// Keys tell the order of two terms if both have one inline tag, or are IRIs, blank nodes or strings of one
// sorted run of `order`.
#pragma once

#include <cstdint>
#include <vector>

#include "common/model/expression.h"
#include "common/model/key_order.h"

namespace diplo {

// Merges rows that agree on their kKey columns, where it can. Only the outputs of its columns come out.
struct CombineStep {
  // These numbers reach the wire.
  enum class Role : uint8_t {
    kKey,
    kAny,  // One of the values. Bound and unbound ones do not merge.
    kMin,
    kMax,
    kSum,  // Partial sums, with the same total and the same numeric types as the input.
  };
  struct Column {
    Role role = Role::kKey;
    VarId input = kNoVar;  // For kSum, kNoVar stands for 1 in each row.
    VarId output = kNoVar;
  };
  std::vector<Column> columns;
  KeyOrder order;
};

// Drops each row that is sure to sort after `limit` other rows. The rest come out in no order.
struct TopStep {
  struct Condition {
    VarId variable = kNoVar;
    bool descending = false;
  };
  std::vector<Condition> conditions;
  std::vector<VarId> ties;  // Rows that tie on all conditions go by the bits of these keys.
  uint64_t limit = 0;
  KeyOrder order;
};

}  // namespace diplo
