// The unit in which operators exchange rows.
#pragma once

#include <cstddef>

#include "common/model/expression.h"
#include "common/model/key.h"

namespace diplo {

inline constexpr size_t kBatchRows = 1024;

inline constexpr Key kUnboundColumn[kBatchRows] = {};

// A view of at most kBatchRows rows, column by column.
struct Batch {
  size_t size = 0;
  // One entry for each variable of the query. Null stands for a column that is unbound in every row.
  const Key* const* columns = nullptr;

  const Key* column(VarId variable) const {
    return columns[variable] != nullptr ? columns[variable] : kUnboundColumn;
  }
};

}  // namespace diplo
