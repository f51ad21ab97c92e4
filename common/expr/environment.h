// What the expressions of one query share.
#pragma once

#include <cstdint>

#include "common/expr/budget.h"
#include "common/expr/fresh_blank_nodes.h"
#include "common/expr/term_source.h"

namespace diplo {

struct Environment {
  // Null on a worker, which has no text.
  TermSource* terms = nullptr;
  // May be null.
  Budget* budget = nullptr;
  // The value of NOW(), in microseconds since 1970.
  int64_t now_micros = 0;
  FreshBlankNodes blank_nodes;
};

}  // namespace diplo
