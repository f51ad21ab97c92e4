// The steps that keep or drop a row by the rows before it: Distinct and Slice.
#include <limits>
#include <mutex>

#include "common/exec/operator.h"
#include "common/exec/output_batch.h"
#include "common/exec/row_set.h"

namespace diplo {
namespace {

// Threads take turns to choose their rows, and push them on at the same time.
class ThinningOperator : public Operator {
 public:
  ThinningOperator(const Step& step, QueryContext& context) : step_(step), context_(context) {}

  std::unique_ptr<Sink> NewSink(Sink& next) override { return std::make_unique<ThinningSink>(*this, next); }

 protected:
  struct Choice {
    size_t size = 0;
    bool more = true;  // Whether later rows could still be chosen.
  };

  // Writes the rows to keep, ascending.
  virtual Choice Choose(const Batch& batch, uint32_t* rows) = 0;

 private:
  class ThinningSink final : public Sink {
   public:
    ThinningSink(ThinningOperator& shared, Sink& next)
        : shared_(shared), out_(shared.step_.keep, shared.context_, next) {}

    bool Push(const Batch& batch) override {
      std::unique_lock lock(shared_.mutex_);
      const Choice choice = shared_.Choose(batch, rows_);
      lock.unlock();
      return out_.PushSelected(batch, rows_, choice.size) && choice.more;
    }
    bool Flush() override { return out_.Flush(); }

   private:
    ThinningOperator& shared_;
    OutputBatch out_;
    uint32_t rows_[kBatchRows];
  };

  const Step& step_;
  QueryContext& context_;
  std::mutex mutex_;
};

class DistinctOperator final : public ThinningOperator {
 public:
  DistinctOperator(const Step& step, QueryContext& context)
      : ThinningOperator(step, context),
        variables_(step.As<DistinctStep>()->variables),
        seen_(variables_.size(), context) {}

 private:
  Choice Choose(const Batch& batch, uint32_t* rows) override {
    absl::InlinedVector<const Key*, 8> columns;
    for (const VarId variable : variables_) columns.push_back(batch.column(variable));
    const size_t before = seen_.size();
    if (!seen_.Insert(columns.data(), batch.size, rows)) return {0, false};
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      if (rows[row] == before + size) rows[size++] = row;
    }
    return {size, !variables_.empty()};
  }

  const VarList& variables_;
  RowSet seen_;
};

class SliceOperator final : public ThinningOperator {
 public:
  SliceOperator(const Step& step, QueryContext& context)
      : ThinningOperator(step, context), step_(*step.As<SliceStep>()), partitions_(1, context) {}

 private:
  bool Wanted(uint64_t place) const { return place >= step_.offset && !Past(place); }
  bool Past(uint64_t place) const {
    return step_.limit && place >= step_.offset && place - step_.offset >= *step_.limit;
  }

  Choice Choose(const Batch& batch, uint32_t* rows) override {
    size_t size = 0;
    if (step_.partition == kNoVar) {
      for (uint32_t row = 0; row < batch.size; ++row) {
        if (Wanted(seen_++)) rows[size++] = row;
      }
      return {size, !Past(seen_)};
    }
    const Key* values = batch.column(step_.partition);
    if (!partitions_.Insert(&values, batch.size, rows)) return {0, false};
    seen_in_.resize(partitions_.size());
    for (uint32_t row = 0; row < batch.size; ++row) {
      if (Wanted(seen_in_[rows[row]]++)) rows[size++] = row;
    }
    return {size, true};
  }

  const SliceStep& step_;
  uint64_t seen_ = 0;
  RowSet partitions_;
  std::vector<uint64_t> seen_in_;
};

}  // namespace

std::unique_ptr<Operator> MakeDistinct(const Step& step, QueryContext& context) {
  return std::make_unique<DistinctOperator>(step, context);
}

std::unique_ptr<Operator> MakeSlice(const Step& step, QueryContext& context) {
  return std::make_unique<SliceOperator>(step, context);
}

}  // namespace diplo
