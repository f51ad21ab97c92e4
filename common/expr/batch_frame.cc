#include "common/expr/batch_frame.h"

#include <fmt/core.h>

#include <algorithm>

namespace diplo {

BatchFrame::~BatchFrame() {
  if (reserved_ > 0) environment_.budget->Release(reserved_);
}

size_t BatchFrame::SlotOf(VarId variable) {
  size_t slot = 0;
  while (slot < variables_.size() && variables_[slot].id != variable) ++slot;
  if (slot == variables_.size()) variables_.push_back({.id = variable});
  return slot;
}

void BatchFrame::Start(const Batch& batch) {
  batch_ = &batch;
  first_solution_.reset();
  text_.Rewind({});
  for (Variable& variable : variables_) variable.decoded.clear();
}

const Key* BatchFrame::Keys(VarId variable, Rows rows, Key* buffer) const {
  const Key* column = batch_->column(variable);
  if (rows.empty() || rows.back() + 1 == rows.size()) return column;
  for (size_t i = 0; i < rows.size(); ++i) buffer[i] = column[rows[i]];
  return buffer;
}

void BatchFrame::DecodeKeys(std::span<const Key> keys, TermView* terms) {
  if (has_text() && status_.ok()) {
    Fail(environment_.terms->Decode(keys, terms));
    if (status_.ok()) return;
  }
  std::fill_n(terms, keys.size(), TermView{});
}

void BatchFrame::Decode(size_t slot, Rows rows, const Key* keys, TermView* terms) {
  Variable& variable = variables_[slot];
  if (variable.readers == 1 || !has_text()) return DecodeKeys({keys, rows.size()}, terms);

  variable.decoded.resize(batch_->size);
  Scratch scratch;
  auto* missing_rows = scratch.Array<uint32_t>(rows.size());
  auto* missing_keys = scratch.Array<Key>(rows.size());
  size_t missing = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    missing_rows[missing] = rows[i];
    missing_keys[missing] = keys[i];
    missing += variable.decoded[rows[i]].kind == TermKind::kNone ? 1 : 0;
  }
  DecodeKeys({missing_keys, missing}, terms);
  for (size_t i = 0; i < missing; ++i) variable.decoded[missing_rows[i]] = terms[i];
  if (missing == rows.size()) return;
  for (size_t i = 0; i < rows.size(); ++i) terms[i] = variable.decoded[rows[i]];
}

uint64_t BatchFrame::SolutionNumber(uint32_t row) {
  if (!first_solution_) first_solution_ = environment_.blank_nodes.TakeNumbers(batch_->size);
  return *first_solution_ + row;
}

bool BatchFrame::Reserve(size_t bytes) {
  if (!status_.ok()) return false;
  if (text_.capacity() + bytes > kMaxTextBytes) {
    Fail(absl::ResourceExhaustedError(
        fmt::format("an expression computes more than {} MB of text at once", kMaxTextBytes >> 20)));
    return false;
  }
  Budget* const budget = environment_.budget;
  if (budget == nullptr) return true;
  // The text is built in the buffer, and then copied.
  const size_t more = text_.capacity() + 2 * bytes - reserved_;
  if (budget->Reserve(more)) {
    reserved_ += more;
    return true;
  }
  budget->Release(more);
  Fail(budget->status());
  return false;
}

bool BatchFrame::Poll() {
  if (Budget* const budget = environment_.budget; budget != nullptr && !budget->Alive())
    Fail(budget->status());
  if (status_.ok()) worked_ = 0;
  return status_.ok();
}

}  // namespace diplo
