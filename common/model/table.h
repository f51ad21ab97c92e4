// Rows of keys held in memory.
#pragma once

#include <cstddef>
#include <vector>

#include "common/model/expression.h"
#include "common/model/key.h"

namespace diplo {

struct Table {
  std::vector<VarId> variables;
  std::vector<std::vector<Key>> columns;  // One for each variable, each of `rows` keys.
  size_t rows = 0;
};

}  // namespace diplo
