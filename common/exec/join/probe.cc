// OPTIONAL, EXISTS and MINUS: a left join, semi-join or anti-join, a batch at a time.
#include <algorithm>

#include "common/exec/executor.h"
#include "common/exec/operator.h"
#include "common/exec/output_batch.h"

namespace diplo {
namespace {

using Kind = ProbeStep::Kind;

// Row numbers travel as inline integers, so that they can pass through any step and over the wire.
struct RowNumbers {
  constexpr RowNumbers() {
    for (size_t row = 0; row < kBatchRows; ++row) keys[row] = IntegerKey(static_cast<int64_t>(row));
  }
  Key keys[kBatchRows] = {};
};
constexpr RowNumbers kRowKeys;

class ProbeSink final : public Sink {
 public:
  ProbeSink(const Step& step, const Chain& body, QueryContext& context, Sink& next)
      : step_(*step.As<ProbeStep>()),
        chain_(body),
        next_(next),
        out_(step.keep, context, next),
        marks_(step_.kind == Kind::kMark ? out_.Fill(step_.mark) : nullptr),
        numbered_(context),
        matches_(*this) {}

  bool Push(const Batch& batch) override {
    if (!body_) body_ = chain_.Instantiate(matches_);
    std::copy_n(batch.columns, numbered_.size(), numbered_.data());
    numbered_[step_.row] = kRowKeys.keys;
    std::fill_n(matched_, batch.size, false);
    if (!body_->head().Push({batch.size, numbered_.data()}) || !body_->head().Flush()) return false;

    if (step_.kind == Kind::kMark) {
      for (size_t row = 0; row < batch.size; ++row) marks_[row] = BooleanKey(matched_[row]);
      return out_.Push(batch);
    }
    const bool wanted = step_.kind == Kind::kExists;
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      rows_[size] = row;
      size += matched_[row] == wanted ? 1 : 0;
    }
    return out_.PushSelected(batch, rows_, size);
  }

  bool Flush() override { return next_.Flush(); }

 private:
  struct Matches final : Sink {
    explicit Matches(ProbeSink& probe) : probe(probe) {}
    bool Push(const Batch& batch) override {
      const Key* rows = batch.column(probe.step_.row);
      for (size_t i = 0; i < batch.size; ++i) probe.matched_[rows[i].bits % kBatchRows] = true;
      return probe.step_.kind != Kind::kOptional || probe.next_.Push(batch);
    }
    ProbeSink& probe;
  };

  const ProbeStep& step_;
  const Chain& chain_;
  Sink& next_;
  OutputBatch out_;
  Key* const marks_;
  ColumnPointers numbered_;
  Matches matches_;
  std::optional<Chain::Instance> body_;
  bool matched_[kBatchRows];
  uint32_t rows_[kBatchRows];
};

class ProbeOperator final : public Operator {
 public:
  ProbeOperator(const Step& step, Host& host)
      : step_(step), context_(host.context()), body_(step.As<ProbeStep>()->body.steps, host) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override {
    return std::make_unique<ProbeSink>(step_, body_, context_, next);
  }

 private:
  const Step& step_;
  QueryContext& context_;
  const Chain body_;
};

}  // namespace

std::unique_ptr<Operator> MakeProbe(const Step& step, Host& host) {
  return std::make_unique<ProbeOperator>(step, host);
}

}  // namespace diplo
