#include "common/exec/key_numbers.h"

#include "common/model/batch.h"

namespace diplo {

bool KeyNumbers::InsertHashed(std::span<const Key> keys, uint32_t* numbers) {
  const Key* column = keys.data();
  if (!hashed_.Insert(&column, keys.size(), numbers)) return false;
  if (keys_.empty()) keys_.reserve(hashed_.size());
  if (number_of_hashed_.empty()) number_of_hashed_.reserve(hashed_.size());
  for (auto added = static_cast<uint32_t>(number_of_hashed_.size()); added < hashed_.size(); ++added) {
    number_of_hashed_.push_back(static_cast<uint32_t>(keys_.size()));
    keys_.push_back(hashed_.At(added, 0));
  }
  for (size_t i = 0; i < keys.size(); ++i) numbers[i] = number_of_hashed_[numbers[i]];
  return true;
}

bool KeyNumbers::InsertByPosition(std::span<const Key> keys, uint32_t* numbers) {
  Key others[kBatchRows];
  uint32_t places[kBatchRows];
  size_t other_count = 0;
  // Whether a key is new is hard to predict, so the loop does not branch on it.
  Key added[kBatchRows];
  const auto before = static_cast<uint32_t>(keys_.size());
  uint32_t added_count = 0;
  for (uint32_t i = 0; i < keys.size(); ++i) {
    const Key key = keys[i];
    if (!KeySlots::HasPosition(key)) [[unlikely]] {
      others[other_count] = key;
      places[other_count++] = i;
      continue;
    }
    uint32_t& slot = slots_[key];
    const uint32_t is_new = slot == 0 ? 1 : 0;
    added[added_count] = key;
    added_count += is_new;
    slot |= (before + added_count) & -is_new;
    numbers[i] = slot - 1;
  }
  keys_.insert(keys_.end(), added, added + added_count);
  if (other_count == 0) return true;
  uint32_t other_numbers[kBatchRows];
  if (!InsertHashed({others, other_count}, other_numbers)) return false;
  for (size_t i = 0; i < other_count; ++i) numbers[places[i]] = other_numbers[i];
  return true;
}

bool KeyNumbers::Insert(std::span<const Key> keys, uint32_t* numbers) {
  const bool had_pages = keys_seen_ > KeySlots::kFewestKeys;
  keys_seen_ += keys.size();
  const bool has_pages = keys_seen_ > KeySlots::kFewestKeys;
  if (has_pages && !had_pages) {
    for (uint32_t number = 0; number < keys_.size(); ++number) {
      if (KeySlots::HasPosition(keys_[number])) slots_[keys_[number]] = number + 1;
    }
  }
  return (has_pages ? InsertByPosition(keys, numbers) : InsertHashed(keys, numbers)) &&
         memory_.Resize(slots_.bytes() + keys_.capacity() * sizeof(Key) +
                        number_of_hashed_.capacity() * sizeof(uint32_t));
}

void KeyNumbers::Find(std::span<const Key> keys, uint32_t* numbers) const {
  const Key* column = keys.data();
  hashed_.Find(&column, keys.size(), numbers);
  for (size_t i = 0; i < keys.size(); ++i) {
    if (numbers[i] != RowSet::kAbsent) {
      numbers[i] = number_of_hashed_[numbers[i]];
    } else if (const uint32_t* slot = KeySlots::HasPosition(keys[i]) ? slots_.Find(keys[i]) : nullptr) {
      numbers[i] = *slot == 0 ? RowSet::kAbsent : *slot - 1;
    }
  }
}

}  // namespace diplo
