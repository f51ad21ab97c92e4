#include "common/exec/join/hash_join.h"

#include <algorithm>
#include <limits>

#include "common/exec/spilled_rows.h"

namespace diplo {
namespace {

bool Has(const VarList& variables, VarId variable) {
  return std::find(variables.begin(), variables.end(), variable) != variables.end();
}

std::vector<size_t> FullyBoundColumns(const Table& table, size_t shared) {
  std::vector<size_t> bound;
  for (size_t i = 0; i < shared; ++i) {
    const std::vector<Key>& keys = table.columns[i];
    if (std::find(keys.begin(), keys.end(), kUnbound) == keys.end()) bound.push_back(i);
  }
  return bound;
}

}  // namespace

JoinTable::JoinTable(Table table, size_t shared, QueryContext& context)
    : table_(std::move(table)),
      shared_(shared),
      hashed_(FullyBoundColumns(table_, shared)),
      keys_(hashed_.size(), context),
      memory_(context) {
  if (table_.rows >= std::numeric_limits<uint32_t>::max()) {
    context.Fail(absl::ResourceExhaustedError("one side of a join has over 4 billion rows"));
    return;
  }
  if (!memory_.Resize(table_.rows * 3 * sizeof(uint32_t))) return;
  std::vector<uint32_t> numbers(table_.rows);
  KeyColumns columns(hashed_.size());
  for (size_t at = 0; at < table_.rows; at += kBatchRows) {
    for (size_t i = 0; i < hashed_.size(); ++i) columns[i] = table_.columns[hashed_[i]].data() + at;
    if (!context.Alive() ||
        !keys_.Insert(columns.data(), std::min(kBatchRows, table_.rows - at), &numbers[at])) {
      return;
    }
  }
  rows_.Build(numbers, keys_.size());
}

JoinProber::JoinProber(std::span<const VarId> variables, const VarList& overlap, bool first_only,
                       const VarList& keep, QueryContext& context, Sink& next)
    : overlap_(overlap), first_only_(first_only), context_(context), out_(keep, context, next) {
  for (const VarId variable : variables)
    outputs_.push_back(Has(keep, variable) ? out_.Fill(variable) : nullptr);
}

bool JoinProber::Compatible(const Batch& batch, uint32_t row, const JoinTable& right,
                            uint32_t right_row) const {
  bool overlaps = overlap_.empty();
  for (size_t i = 0; i < right.shared_; ++i) {
    const VarId variable = right.table_.variables[i];
    const Key own = batch.column(variable)[row];
    const Key other = right.table_.columns[i][right_row];
    if (!own.is_bound() || !other.is_bound()) continue;
    if (own != other) return false;
    overlaps = overlaps || Has(overlap_, variable);
  }
  return overlaps;
}

bool JoinProber::Probe(const Batch& batch, const JoinTable& right) {
  KeyColumns keys;
  for (const size_t column : right.hashed_) keys.push_back(batch.column(right.table_.variables[column]));
  right.keys_.Find(keys.data(), batch.size, numbers_);
  const bool hash_decides = right.hashed_.size() == right.shared_;

  size_t size = 0;
  for (uint32_t row = 0; row < batch.size; ++row) {
    std::span<const uint32_t> candidates;
    bool compare = !hash_decides;
    if (numbers_[row] != RowSet::kAbsent) {
      candidates = right.rows_.RowsOf(numbers_[row]);
    } else if (std::any_of(keys.begin(), keys.end(), [&](const Key* key) { return !key[row].is_bound(); })) {
      // The hash table cannot help a row that lacks a key.
      const auto bound = [&](VarId variable) { return batch.column(variable)[row].is_bound(); };
      if (!overlap_.empty() && std::none_of(overlap_.begin(), overlap_.end(), bound)) continue;
      candidates = right.rows_.all();
      compare = true;
    }
    if (compare && candidates.size() > kBatchRows && !context_.Alive()) return false;
    for (const uint32_t right_row : candidates) {
      if (compare && !Compatible(batch, row, right, right_row)) continue;
      left_rows_[size] = row;
      right_rows_[size++] = right_row;
      if (size == kBatchRows && !Emit(batch, right, std::exchange(size, 0))) return false;
      if (first_only_) break;
    }
  }
  return Emit(batch, right, size);
}

bool JoinProber::Emit(const Batch& batch, const JoinTable& right, size_t size) {
  for (size_t column = 0; column < outputs_.size(); ++column) {
    Key* const output = outputs_[column];
    if (output == nullptr) continue;
    const Key* theirs = right.table_.columns[column].data();
    for (size_t i = 0; i < size; ++i) output[i] = theirs[right_rows_[i]];
    if (column >= right.shared_) continue;
    const Key* ours = batch.column(right.table_.variables[column]);
    for (size_t i = 0; i < size; ++i) {
      if (!output[i].is_bound()) output[i] = ours[left_rows_[i]];
    }
  }
  return out_.Push(batch, left_rows_, size);
}

}  // namespace diplo
