#include "common/exec/output_batch.h"

#include <algorithm>

namespace diplo {
namespace {

constexpr size_t kFewRows = 32;

}  // namespace

OutputBatch::OutputBatch(const VarList& keep, QueryContext& context, Sink& next)
    : context_(context), next_(next), memory_(context), carried_(keep), columns_(context) {
  // Push notices if this, or Fill, has failed the query.
  memory_.Resize((columns_.size() + kBatchRows / 2) * sizeof(Key));
}

Key* OutputBatch::Fill(VarId variable) {
  memory_.Resize(memory_.bytes() + kBatchRows * sizeof(Key));
  Key* const keys = filled_.emplace_back(std::make_unique_for_overwrite<Key[]>(kBatchRows)).get();
  if (variable != kNoVar) Set(variable, keys);
  return keys;
}

void OutputBatch::Set(VarId variable, const Key* keys) {
  carried_.erase(std::remove(carried_.begin(), carried_.end(), variable), carried_.end());
  columns_[variable] = keys;
}

bool OutputBatch::Push(const Batch& input, const uint32_t* parents, size_t size) {
  if (size == 0) return true;
  if (size > gathered_rows_ && !carried_.empty()) {
    const size_t rows =
        size <= kFewRows ? kFewRows : kBatchRows + 8;  // Padded, so columns share no cache set.
    if (!memory_.Resize(memory_.bytes() + (rows - gathered_rows_) * carried_.size() * sizeof(Key)))
      return false;
    gathered_rows_ = rows;
    gathered_ = std::make_unique_for_overwrite<Key[]>(gathered_rows_ * carried_.size());
  }
  Key* __restrict target = gathered_.get();
  for (const VarId variable : carried_) {
    const Key* __restrict source = input.columns[variable];
    columns_[variable] = source != nullptr ? target : nullptr;
    if (source == nullptr) continue;
#pragma GCC unroll 4
    for (size_t i = 0; i < size; ++i) target[i] = source[parents[i]];
    target += gathered_rows_;
  }
  return context_.Alive() && next_.Push({size, columns_.data()});
}

bool OutputBatch::Push(const Batch& input) {
  for (const VarId variable : carried_) columns_[variable] = input.columns[variable];
  return context_.Alive() && next_.Push({input.size, columns_.data()});
}

}  // namespace diplo
