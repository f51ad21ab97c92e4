#include "common/exec/row_set.h"

#include <algorithm>
#include <bit>

#include "common/model/batch.h"

namespace diplo {
namespace {

constexpr size_t kMaxRows = size_t{1} << 31;

uint32_t Mix(uint32_t hash, Key key) {
  const unsigned __int128 product =
      static_cast<unsigned __int128>(key.bits ^ (hash * 0xD6E8FEB86659FD93U)) * 0x9E3779B97F4A7C15U;
  const uint64_t folded = static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
  return static_cast<uint32_t>(folded ^ folded >> 32);
}

}  // namespace

void RowSet::Hash(const Key* const* columns, size_t rows, uint32_t* hashes) const {
  std::fill_n(hashes, rows, 0);
  for (size_t column = 0; column < width_; ++column) {
    for (size_t row = 0; row < rows; ++row) hashes[row] = Mix(hashes[row], columns[column][row]);
  }
  for (size_t row = 0; row < rows; ++row) __builtin_prefetch(&slots_[hashes[row] & (slots_.size() - 1)]);
}

inline size_t RowSet::Locate(const Key* const* columns, size_t row, uint32_t hash) const {
  const size_t mask = slots_.size() - 1;
  for (size_t place = hash & mask;; place = (place + 1) & mask) {
    const Slot slot = slots_[place];
    if (slot.number == kAbsent) return place;
    if (slot.hash != hash) continue;
    size_t column = 0;
    while (column < width_ && At(slot.number, column) == columns[column][row]) ++column;
    if (column == width_) return place;
  }
}

bool RowSet::MakeRoom(size_t rows) {
  if (2 * rows <= slots_.size()) return true;
  if (rows > kMaxRows) {
    return context_.Fail(
        absl::ResourceExhaustedError("a join or DISTINCT has over 2 billion different rows"));
  }
  const size_t count = std::bit_ceil(std::max<size_t>(2 * rows, 16));
  if (!memory_.Resize(count * sizeof(Slot) + count / 2 * width_ * sizeof(Key))) return false;
  keys_.reserve(count / 2 * width_);
  std::vector<Slot> grown(count);
  for (const Slot slot : slots_) {
    if (slot.number == kAbsent) continue;
    size_t place = slot.hash & (count - 1);
    while (grown[place].number != kAbsent) place = (place + 1) & (count - 1);
    grown[place] = slot;
  }
  slots_ = std::move(grown);
  return true;
}

bool RowSet::Insert(const Key* const* columns, size_t rows, uint32_t* numbers) {
  if (!MakeRoom(size_ + rows)) return false;
  Hash(columns, rows, numbers);
  for (size_t row = 0; row < rows; ++row) {
    Slot& slot = slots_[Locate(columns, row, numbers[row])];
    if (slot.number == kAbsent) {
      slot = {numbers[row], static_cast<uint32_t>(size_++)};
      for (size_t column = 0; column < width_; ++column) keys_.push_back(columns[column][row]);
    }
    numbers[row] = slot.number;
  }
  return true;
}

void RowSet::Find(const Key* const* columns, size_t rows, uint32_t* numbers) const {
  if (size_ == 0) {
    std::fill_n(numbers, rows, kAbsent);
    return;
  }
  Hash(columns, rows, numbers);
  for (size_t row = 0; row < rows; ++row) numbers[row] = slots_[Locate(columns, row, numbers[row])].number;
}

void RowSet::Clear() {
  // Wiping a table costs its size, so one that was mostly empty is dropped instead.
  if (slots_.size() > 8 * std::max(size_, kBatchRows)) {
    slots_ = std::vector<Slot>();
    keys_ = std::vector<Key>();
  }
  std::fill(slots_.begin(), slots_.end(), Slot{});
  keys_.clear();
  size_ = 0;
}

void RowLists::Build(std::span<const uint32_t> numbers, size_t distinct) {
  starts_.assign(distinct + 2, 0);
  for (const uint32_t number : numbers) ++starts_[number + 2];
  for (size_t i = 2; i < starts_.size(); ++i) starts_[i] += starts_[i - 1];
  rows_.resize(numbers.size());
  for (uint32_t row = 0; row < numbers.size(); ++row) rows_[starts_[numbers[row] + 1]++] = row;
}

}  // namespace diplo
