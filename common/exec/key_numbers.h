// Numbers distinct keys, mostly without hashing them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/exec/key_slots.h"
#include "common/exec/query_context.h"
#include "common/exec/row_set.h"
#include "common/model/key.h"

namespace diplo {

// Gives distinct keys dense numbers from 0. A stored key finds its number in KeySlots, by its class and
// instance. Other keys go through a hash table, as do all keys of an input too small to repay allocating the
// slots.
class KeyNumbers {
 public:
  explicit KeyNumbers(QueryContext& context) : memory_(context), hashed_(1, context) {}

  size_t bytes() const { return memory_.bytes() + hashed_.bytes(); }

  // The distinct keys, by their number.
  const std::vector<Key>& keys() const { return keys_; }
  std::vector<Key> TakeKeys() && { return std::move(keys_); }

  // Writes the number of each of at most kBatchRows keys. False if the memory for them fails the query.
  bool Insert(std::span<const Key> keys, uint32_t* numbers);

  // Writes the number of each of at most kBatchRows keys, or RowSet::kAbsent.
  void Find(std::span<const Key> keys, uint32_t* numbers) const;

 private:
  bool InsertHashed(std::span<const Key> keys, uint32_t* numbers);
  bool InsertByPosition(std::span<const Key> keys, uint32_t* numbers);

  Reservation memory_;
  std::vector<Key> keys_;
  size_t keys_seen_ = 0;

  RowSet hashed_;
  std::vector<uint32_t> number_of_hashed_;

  KeySlots slots_;  // Each key's number plus one; 0 for a key not seen.
};

}  // namespace diplo
