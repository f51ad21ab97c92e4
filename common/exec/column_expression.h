// An expression that a blocking operator reads for each row.
#pragma once

#include <memory>

#include "common/exec/query_context.h"
#include "common/expr/evaluator.h"

namespace diplo {

// The argument of an aggregate, or a condition of ORDER BY.
class ColumnExpression {
 public:
  ColumnExpression(const Expression& expression, QueryContext& context)
      : expression_(expression), context_(context) {}

  bool is_variable() const { return expression_.op == Op::kVariable; }

  // The batch's own column. For a variable only.
  const Key* Column(const Batch& batch) const { return batch.column(expression_.index); }

  // As Evaluator::Evaluate and Evaluator::EvaluateValues. False if the query has failed.
  bool Evaluate(const Batch& batch, Key* keys) { return context_.Check(evaluator().Evaluate(batch, keys)); }
  bool Evaluate(const Batch& batch, Value* values) {
    return context_.Check(evaluator().EvaluateValues(batch, values));
  }

 private:
  Evaluator& evaluator() {
    if (evaluator_ == nullptr) evaluator_ = Evaluator::Create(expression_, context_.environment());
    return *evaluator_;
  }

  const Expression& expression_;
  QueryContext& context_;
  std::unique_ptr<Evaluator> evaluator_;
};

}  // namespace diplo
