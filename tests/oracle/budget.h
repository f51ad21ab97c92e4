// Bounds the work of the naive evaluator, since a random query may well have billions of solutions.
#pragma once

#include <cstddef>

namespace diplo::oracle {

// Thrown from any depth of the evaluator, and caught in Evaluate.
struct OverBudget {};

class Budget {
 public:
  explicit Budget(size_t quads) : steps_left_(400'000 + 50 * quads), max_rows_(4000 + 2 * quads) {}

  // `rows` is the size of the table that is being built.
  void Spend(size_t steps, size_t rows) {
    if (steps > steps_left_ || rows > max_rows_) throw OverBudget();
    steps_left_ -= steps;
  }

 private:
  size_t steps_left_;
  const size_t max_rows_;
};

}  // namespace diplo::oracle
