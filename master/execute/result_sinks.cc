#include "master/execute/result_sinks.h"

#include <algorithm>

#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// The terms of so many cells are still in the processor's cache when they are formatted.
constexpr size_t kCellsAtOnce = 1024;

class ResultSink final : public Sink {
 public:
  ResultSink(const VarList& columns, RowHandler& handler, QueryContext& context)
      : columns_(columns), handler_(handler), context_(context) {}

  bool Push(const Batch& batch) override {
    if (consumer_ == nullptr) consumer_ = handler_.NewConsumer();
    const size_t step = std::max<size_t>(kCellsAtOnce / std::max<size_t>(columns_.size(), 1), 16);
    for (size_t first = 0; first < batch.size; first += step) {
      if (!Consume(batch, first, std::min(step, batch.size - first)) ||
          !context_.Check(consumer_->Deliver())) {
        return false;
      }
    }
    return true;
  }

 private:
  bool Consume(const Batch& batch, size_t first, size_t rows) {
    if (cells_.size() < rows * columns_.size()) {
      cells_.resize(rows * columns_.size());
      text_ = std::make_unique_for_overwrite<char[]>(cells_.size() * kMaxInlineText);
    }
    ReadGuard guard;
    char* text = text_.get();
    TermView* cells = cells_.data();
    for (const VarId variable : columns_) {
      const Key* keys = batch.column(variable) + first;
      if (!context_.Check(context_.environment().terms->Decode({keys, rows}, cells))) return false;
      for (size_t row = 0; row < rows; ++row) {
        if (keys[row].is_inline())
          cells[row] = InlineTerm(keys[row], std::exchange(text, text + kMaxInlineText));
      }
      cells += rows;
    }
    consumer_->Consume({rows, columns_.size(), cells_.data()});
    return true;
  }

  const VarList& columns_;
  RowHandler& handler_;
  QueryContext& context_;
  std::unique_ptr<RowConsumer> consumer_;
  std::vector<TermView> cells_;
  std::unique_ptr<char[]> text_;  // Of inline values.
};

}  // namespace

Sink& ResultSinks::NewSink() {
  std::lock_guard lock(mutex_);
  return *sinks_.emplace_back(std::make_unique<ResultSink>(columns_, handler_, context_));
}

}  // namespace diplo
