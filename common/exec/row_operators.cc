// The steps that look at one row at a time: Filter, Bind, Unify, Spread and Part.
#include <algorithm>

#include "common/exec/operator.h"
#include "common/exec/output_batch.h"
#include "common/expr/evaluator.h"

namespace diplo {
namespace {

class FilterSink final : public Sink {
 public:
  FilterSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<FilterStep>()), context_(context), out_(step.keep, context, next) {}

  bool Push(const Batch& batch) override {
    if (evaluator_ == nullptr) evaluator_ = Evaluator::Create(step_.condition, context_.environment());
    const absl::StatusOr<size_t> kept = evaluator_->Select(batch, rows_);
    return context_.Check(kept.status()) && out_.PushSelected(batch, rows_, *kept);
  }
  bool Flush() override { return out_.Flush(); }

 private:
  const FilterStep& step_;
  QueryContext& context_;
  OutputBatch out_;
  std::unique_ptr<Evaluator> evaluator_;
  uint32_t rows_[kBatchRows];
};

class BindSink final : public Sink {
 public:
  BindSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<BindStep>()), context_(context), out_(step.keep, context, next) {}

  bool Push(const Batch& batch) override {
    const Expression& expression = step_.expression;
    if (expression.op == Op::kVariable) {
      out_.Set(step_.variable, batch.columns[expression.index]);
      return out_.Push(batch);
    }
    if (values_ == nullptr) values_ = out_.Fill(step_.variable);
    if (expression.op == Op::kConstant) {
      std::fill_n(values_, batch.size, expression.key);
      return out_.Push(batch);
    }
    if (evaluator_ == nullptr) evaluator_ = Evaluator::Create(expression, context_.environment());
    return context_.Check(evaluator_->Evaluate(batch, values_)) && out_.Push(batch);
  }
  bool Flush() override { return out_.Flush(); }

 private:
  const BindStep& step_;
  QueryContext& context_;
  OutputBatch out_;
  Key* values_ = nullptr;
  std::unique_ptr<Evaluator> evaluator_;
};

class UnifySink final : public Sink {
 public:
  UnifySink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<UnifyStep>()), out_(step.keep, context, next), values_(out_.Fill(step_.variable)) {}

  bool Push(const Batch& batch) override {
    const Key* own = batch.column(step_.variable);
    const Key* other = batch.column(step_.other);
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      rows_[size] = row;
      values_[size] = own[row].is_bound() ? own[row] : other[row];
      size += values_[size] == other[row] || !other[row].is_bound() ? 1 : 0;
    }
    return out_.PushSelected(batch, rows_, size);
  }
  bool Flush() override { return out_.Flush(); }

 private:
  const UnifyStep& step_;
  OutputBatch out_;
  Key* const values_;
  uint32_t rows_[kBatchRows];
};

class PartSink final : public Sink {
 public:
  PartSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<PartStep>()), part_(context.part()), out_(step.keep, context, next) {}

  bool Push(const Batch& batch) override {
    const Key* keys = step_.variable != kNoVar ? batch.column(step_.variable) : kUnboundColumn;
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      rows_[size] = row;
      size += PartStep::PartOf(keys[row], step_.shift, part_.of) == part_.number ? 1 : 0;
    }
    return out_.PushSelected(batch, rows_, size);
  }

  bool Flush() override { return out_.Flush(); }

 private:
  const PartStep& step_;
  const QueryContext::Part part_;
  OutputBatch out_;
  uint32_t rows_[kBatchRows];
};

class SpreadSink final : public Sink {
 public:
  SpreadSink(const Step& step, QueryContext& context, Sink& next)
      : step_(*step.As<SpreadStep>()), out_(step.keep, context, next) {
    for (const VarId output : step_.outputs) outputs_.push_back(out_.Fill(output));
  }

  bool Push(const Batch& batch) override {
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      for (const std::vector<Expression>& values : step_.alternatives) {
        for (size_t i = 0; i < values.size(); ++i) {
          outputs_[i][size] =
              values[i].op == Op::kVariable ? batch.column(values[i].index)[row] : values[i].key;
        }
        parents_[size++] = row;
        if (size == kBatchRows && !out_.Push(batch, parents_, std::exchange(size, 0))) return false;
      }
    }
    return out_.Push(batch, parents_, size);
  }
  bool Flush() override { return out_.Flush(); }

 private:
  const SpreadStep& step_;
  OutputBatch out_;
  absl::InlinedVector<Key*, 4> outputs_;
  uint32_t parents_[kBatchRows];
};

}  // namespace

std::unique_ptr<Operator> MakeRowOperator(const Step& step, QueryContext& context) {
  if (step.As<FilterStep>() != nullptr) return std::make_unique<StatelessOperator<FilterSink>>(step, context);
  if (step.As<BindStep>() != nullptr) return std::make_unique<StatelessOperator<BindSink>>(step, context);
  if (step.As<UnifyStep>() != nullptr) return std::make_unique<StatelessOperator<UnifySink>>(step, context);
  if (step.As<SpreadStep>() != nullptr) return std::make_unique<StatelessOperator<SpreadSink>>(step, context);
  if (step.As<PartStep>() != nullptr) return std::make_unique<StatelessOperator<PartSink>>(step, context);
  return nullptr;
}

}  // namespace diplo
