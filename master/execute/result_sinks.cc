#include "master/execute/result_sinks.h"

#include <algorithm>

#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// The terms of so many cells are still in the processor's cache when they are formatted.
constexpr size_t kCellsAtOnce = 1024;
// Rows with more text than this are formatted a few at a time.
constexpr size_t kTextAtOnce = size_t{4} << 20;

class ResultSink final : public Sink {
 public:
  ResultSink(const VarList& columns, RowHandler& handler, QueryContext& context)
      : columns_(columns), handler_(handler), context_(context), memory_(context) {}

  bool Push(const Batch& batch) override {
    if (consumer_ == nullptr) consumer_ = handler_.NewConsumer();
    size_t step = std::max<size_t>(kCellsAtOnce / std::max<size_t>(columns_.size(), 1), 16);
    for (size_t first = 0; first < batch.size; first += step) {
      step = Consume(batch, first, std::min(step, batch.size - first));
      if (step == 0 || !context_.Check(consumer_->Deliver())) return false;
    }
    return true;
  }

 private:
  // Takes up to so many rows. Returns how many, which is 0 if the query has failed.
  size_t Consume(const Batch& batch, size_t first, size_t rows) {
    const ReadGuard guard;
    size_t bytes = 0;
    while (Decode(batch, first, rows, bytes)) {
      if (bytes > kTextAtOnce && rows > 1) {
        rows /= 2;
        continue;
      }
      if (bytes > kTextAtOnce / 4 && !Afford(rows, bytes)) break;
      consumer_->Consume({rows, columns_.size(), cells_.data()});
      return rows;
    }
    return 0;
  }

  // The longest term is free, since whatever was loaded must come back.
  bool Afford(size_t rows, size_t bytes) {
    size_t longest = 0;
    for (const TermView& cell : std::span(cells_).first(rows * columns_.size()))
      longest = std::max(longest, cell.text.size());
    return memory_.Resize(std::max(memory_.bytes(), bytes - std::min(bytes, longest + kTextAtOnce))) &&
           context_.Alive();
  }

  // Sets `bytes` to the length of all text.
  bool Decode(const Batch& batch, size_t first, size_t rows, size_t& bytes) {
    if (cells_.size() < rows * columns_.size()) {
      cells_.resize(rows * columns_.size());
      text_ = std::make_unique_for_overwrite<char[]>(cells_.size() * kMaxInlineText);
    }
    size_t total = 0;
    char* text = text_.get();
    TermView* cells = cells_.data();
    for (const VarId variable : columns_) {
      const Key* keys = batch.column(variable) + first;
      if (!context_.Check(context_.environment().terms->Decode({keys, rows}, cells))) return false;
      for (size_t row = 0; row < rows; ++row) {
        if (keys[row].is_inline())
          cells[row] = InlineTerm(keys[row], std::exchange(text, text + kMaxInlineText));
        total += cells[row].text.size() + cells[row].annotation.size();
      }
      cells += rows;
    }
    bytes = total;
    return true;
  }

  const VarList& columns_;
  RowHandler& handler_;
  QueryContext& context_;
  Reservation memory_;
  std::unique_ptr<RowConsumer> consumer_;
  std::vector<TermView> cells_;
  std::unique_ptr<char[]> text_;  // Of inline values.
};

}  // namespace

Sink& ResultSinks::NewSink() {
  const MutexLock lock(mutex_);
  return *sinks_.emplace_back(std::make_unique<ResultSink>(columns_, handler_, context_));
}

}  // namespace diplo
