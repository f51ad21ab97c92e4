// Finds, in template lists, the stored terms that can pass a variable's filters.
#pragma once

#include <span>
#include <vector>

#include "common/model/pipeline.h"
#include "master/plan/bit_set.h"
#include "master/plan/plan_context.h"

namespace diplo::plan {

struct ListedObjects {
  BitSet classes;  // The classes that lists have narrowed: of these, only keys in `ranges` can pass.
  std::vector<KeyRange> ranges;  // Sorted, each within a class.

  uint64_t CountOf(ClassId class_id) const;
};

// The variable that `condition` limits in a way that a template list may answer, or kNoVar.
VarId ListedVariable(const Expression& condition);

// `conditions` all limit one variable, which has one of `classes`. The lists in lexical order serve
// STRSTARTS; with `by_value`, those of numbers and dates serve comparisons. A class whose list cannot be read
// is left out.
ListedObjects FindInLists(std::span<const Expression* const> conditions, const BitSet& classes, bool by_value,
                          const Snapshot& snapshot);

}  // namespace diplo::plan
