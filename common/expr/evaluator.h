// Evaluates a SPARQL expression over batches.
#pragma once

#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/expr/environment.h"
#include "common/model/batch.h"
#include "common/model/expression.h"

namespace diplo {

struct Value;

// Used by one thread. A SPARQL type error affects only its row; a returned error fails the query.
class Evaluator {
 public:
  // Cheap: small queries make several. Both arguments must outlive the evaluator.
  static std::unique_ptr<Evaluator> Create(const Expression& expression, Environment& environment);

  virtual ~Evaluator() = default;

  // Writes the numbers of the rows whose effective boolean value is true, ascending, and returns how many.
  // Without a TermSource, a row that only text could decide is kept too.
  virtual absl::StatusOr<size_t> Select(const Batch& batch, uint32_t* rows) = 0;

  // Writes each row's value, or kUnbound for an error. Needs a TermSource.
  virtual absl::Status Evaluate(const Batch& batch, Key* values) = 0;

  // Writes each row's value, and searches for no key. Its text lives until the next call, and no longer than
  // the ReadGuard that the caller took before this one. Needs a TermSource.
  virtual absl::Status EvaluateValues(const Batch& batch, Value* values) = 0;
};

}  // namespace diplo
