// Hash tables over rows of keys.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/exec/query_context.h"
#include "common/model/key.h"

namespace diplo {

// Numbers distinct rows densely from 0, in the order in which they are first inserted. Rows are given as
// `width` columns of at most kBatchRows keys.
class RowSet {
 public:
  static constexpr uint32_t kAbsent = ~uint32_t{0};

  RowSet(size_t width, QueryContext& context) : width_(width), context_(context), memory_(context) {}

  size_t size() const { return size_; }
  size_t bytes() const { return memory_.bytes(); }
  Key At(uint32_t number, size_t column) const { return keys_[number * width_ + column]; }

  // Writes the number of each row. Returns false if the memory for them fails the query.
  bool Insert(const Key* const* columns, size_t rows, uint32_t* numbers);

  // Writes the number of each row, or kAbsent. Thread-safe while nobody inserts.
  void Find(const Key* const* columns, size_t rows, uint32_t* numbers) const;

  void Clear();

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t number = kAbsent;
  };

  void Hash(const Key* const* columns, size_t rows, uint32_t* hashes) const;
  size_t Locate(const Key* const* columns, size_t row, uint32_t hash) const;
  bool MakeRoom(size_t rows);

  const size_t width_;
  QueryContext& context_;
  Reservation memory_;
  size_t size_ = 0;
  std::vector<Key> keys_;    // Row after row.
  std::vector<Slot> slots_;  // A power of two of them, at most half in use.
};

// For each number that a RowSet gave, the rows that got it.
class RowLists {
 public:
  // `numbers` has one entry for each row, all below `distinct`.
  void Build(std::span<const uint32_t> numbers, size_t distinct);

  std::span<const uint32_t> RowsOf(size_t number) const {
    return {rows_.data() + starts_[number], rows_.data() + starts_[number + 1]};
  }
  std::span<const uint32_t> all() const { return rows_; }

 private:
  std::vector<uint32_t> starts_;
  std::vector<uint32_t> rows_;
};

}  // namespace diplo
