// The steps that keep or drop a row by the rows before it: Distinct and Slice.
#include <limits>

#include "common/base/mutex.h"
#include "common/exec/key_sorter.h"
#include "common/exec/operator.h"
#include "common/exec/output_batch.h"
#include "common/exec/row_set.h"
#include "common/model/inline_key.h"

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
  virtual Choice Choose(const Batch& batch, uint32_t* rows) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) = 0;

  const Step& step() const { return step_; }
  QueryContext& context() const { return context_; }

  Mutex mutex_;  // For the state of the subclass.

 private:
  class ThinningSink final : public Sink {
   public:
    ThinningSink(ThinningOperator& shared, Sink& next)
        : shared_(shared), out_(shared.step_.keep, shared.context_, next) {}

    bool Push(const Batch& batch) override {
      MutexLock lock(shared_.mutex_);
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
};

// Once memory is short the set of rows stops growing. Rows that it lacks are then numbered, and wait on disk
// for two sorts: one finds the first of each kind, and the other brings those back into order.
class DistinctOperator final : public ThinningOperator {
 public:
  DistinctOperator(const Step& step, QueryContext& context)
      : ThinningOperator(step, context),
        variables_(step.As<DistinctStep>()->variables),
        seen_(std::in_place, variables_.size(), context) {}

  void Drain(SinkFactory& out) override {
    const MutexLock lock(mutex_);
    if (!waiting_) return;
    const VarList held = held_;
    seen_.reset();
    const size_t width = variables_.size();
    KeySorter by_number(held.size() + 1, context());
    const auto put_number_first = [&](const Batch& batch) {
      KeyColumns columns(batch.columns, batch.columns + held.size() + 1);
      std::rotate(columns.begin(), columns.begin() + width, columns.begin() + width + 1);
      return by_number.Add({batch.size, columns.data()});
    };
    if (!waiting_->ForEachDistinct(width, put_number_first)) return;
    Sink& sink = out.NewSink();
    ColumnPointers columns(context());
    by_number.ForEachBatch([&](const Batch& batch) {
      for (size_t i = 0; i < held.size(); ++i) columns[held[i]] = batch.columns[i + 1];
      return sink.Push({batch.size, columns.data()});
    });
    if (context().Alive()) sink.Flush();
  }

 private:
  Choice Choose(const Batch& batch, uint32_t* rows) override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (waiting_) return {0, Hold(batch, rows)};
    KeyColumns columns;
    for (const VarId variable : variables_) columns.push_back(batch.column(variable));
    const size_t before = seen_->size();
    if (!seen_->Insert(columns.data(), batch.size, rows)) return {0, false};
    size_t size = 0;
    for (uint32_t row = 0; row < batch.size; ++row) {
      if (rows[row] == before + size) rows[size++] = row;
    }
    if (context().ShouldSpill(seen_->bytes())) StartHolding();
    return {size, !variables_.empty()};
  }

  void StartHolding() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    held_ = variables_;
    for (const VarId variable : step().keep) {
      if (std::find(held_.begin(), held_.end(), variable) == held_.end()) held_.push_back(variable);
    }
    page_.emplace(held_.size() + 1);
    waiting_.emplace(held_.size() + 1, context());
  }

  bool Hold(const Batch& batch, uint32_t* found) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    Key numbers[kBatchRows];
    for (size_t row = 0; row < batch.size; ++row) numbers[row] = IntegerKey(next_number_++);
    KeyColumns columns;
    for (const VarId variable : held_) columns.push_back(batch.column(variable));
    columns.insert(columns.begin() + variables_.size(), numbers);
    seen_->Find(columns.data(), batch.size, found);
    page_->size = 0;
    for (size_t row = 0; row < batch.size; ++row) {
      if (found[row] == RowSet::kAbsent) page_->Add({batch.size, columns.data()}, row);
    }
    return waiting_->Add(page_->batch());
  }

  const VarList& variables_;
  std::optional<RowSet> seen_ ABSL_GUARDED_BY(mutex_);
  // `variables_`, then what only passes by. In `waiting_`, the number stands between them.
  VarList held_ ABSL_GUARDED_BY(mutex_);
  std::optional<RowPage> page_ ABSL_GUARDED_BY(mutex_);
  std::optional<KeySorter> waiting_ ABSL_GUARDED_BY(mutex_);
  int64_t next_number_ ABSL_GUARDED_BY(mutex_) = 0;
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

  Choice Choose(const Batch& batch, uint32_t* rows) override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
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
  uint64_t seen_ ABSL_GUARDED_BY(mutex_) = 0;
  RowSet partitions_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint64_t> seen_in_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Operator> MakeDistinct(const Step& step, QueryContext& context) {
  return std::make_unique<DistinctOperator>(step, context);
}

std::unique_ptr<Operator> MakeSlice(const Step& step, QueryContext& context) {
  return std::make_unique<SliceOperator>(step, context);
}

}  // namespace diplo
