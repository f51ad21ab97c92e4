#include "worker/store/block_source.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"

namespace diplo {

std::string_view Block::ColumnOf(Key predicate) const {
  const auto found = std::lower_bound(predicates.begin(), predicates.end(), predicate);
  if (found == predicates.end() || *found != predicate) return {};
  return columns[found - predicates.begin()];
}

absl::StatusOr<const Block*> BlockSource::Find(Key first) const {
  const PageSlot* slot = nullptr;
  {
    MutexLock lock(mutex_);
    slot = &slots_[first];
  }
  if (const Block* cached = slot->Get<Block>()) return cached;

  ASSIGN_OR_RETURN(std::optional<std::string> value,
                   store.Find(PageKey(generation, tables.block, {first.bits})));
  auto block = std::make_unique<Block>();
  if (value) {
    block->bytes = *std::move(value);
    ByteReader reader(block->bytes);
    UnpackKeyList(reader, block->predicates);
    std::vector<uint64_t> sizes(block->predicates.size());
    UnpackInts(reader, sizes);
    for (const uint64_t size : sizes) block->columns.push_back(reader.Bytes(size));
    if (!reader.ok()) return store.Damaged("a block does not decode");
  }
  const size_t bytes = block->bytes.size() + block->columns.size() * (sizeof(Key) + sizeof(std::string_view));
  return cache.Install(*slot, std::move(block), bytes);
}

const PageSlot& BlockSource::RowsSlot(Key first) const {
  const MutexLock lock(mutex_);
  return rows_slots_[first];
}

absl::StatusOr<const MoleculeRows*> BlockSource::FindRows(Key first, const PageSlot& slot) const {
  if (const auto* cached = slot.Get<MoleculeRows>()) return cached;
  ASSIGN_OR_RETURN(const Block* block, Find(first));
  std::unique_ptr<MoleculeRows> rows = DecodeRows(*block, first, block_shift);
  if (rows == nullptr) return store.Damaged("a column does not decode");
  const size_t bytes = rows->bytes();
  return cache.Install(slot, std::move(rows), bytes);
}

}  // namespace diplo
