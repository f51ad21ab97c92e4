// Numbers distinct keys, mostly without hashing them.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "common/exec/query_context.h"
#include "common/exec/row_set.h"
#include "common/model/key.h"

namespace diplo {

// Gives distinct keys dense numbers from 0. The instances of a class are dense too, so a stored key finds its
// number by position, in pages that are allocated when first touched. Other keys go through a hash table, as
// do all keys of an input too small to repay the pages.
class KeyNumbers {
 public:
  explicit KeyNumbers(QueryContext& context) : memory_(context), hashed_(1, context) {}

  size_t bytes() const { return memory_.bytes() + hashed_.bytes(); }

  // By number.
  const std::vector<Key>& keys() const { return keys_; }
  std::vector<Key> TakeKeys() && { return std::move(keys_); }

  // Writes the number of each of at most kBatchRows keys. False if the memory for them fails the query.
  bool Insert(std::span<const Key> keys, uint32_t* numbers);

  // Writes the number of each of at most kBatchRows keys, or RowSet::kAbsent.
  void Find(std::span<const Key> keys, uint32_t* numbers) const;

 private:
  static constexpr size_t kPageSize = 256;
  using Page = std::array<uint32_t, kPageSize>;  // A number plus one, or 0.

  uint32_t* FindSlot(Key key) const;
  uint32_t& Slot(Key key);
  uint32_t& NewSlot(Key key);
  bool InsertHashed(std::span<const Key> keys, uint32_t* numbers);
  bool InsertByPosition(std::span<const Key> keys, uint32_t* numbers);

  Reservation memory_;
  std::vector<Key> keys_;
  size_t keys_seen_ = 0;

  RowSet hashed_;
  std::vector<uint32_t> number_of_hashed_;

  std::vector<std::vector<std::unique_ptr<Page>>> pages_;  // By class, then by instance.
  size_t page_bytes_ = 0;
};

}  // namespace diplo
