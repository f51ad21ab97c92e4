#include "worker/store/block_source.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "worker/store/predicate_index.h"

namespace diplo {

std::string_view Block::ColumnOf(Key predicate) const {
  const auto found = std::lower_bound(predicates.begin(), predicates.end(), predicate);
  if (found == predicates.end() || *found != predicate) return {};
  return columns[found - predicates.begin()];
}

absl::StatusOr<std::optional<std::string>> BlockSource::Read(const PageName& name) const {
  const Manifest::Entry* const entry = manifest.Find(name);
  if (entry == nullptr && manifest.uses_plain()) return store.Find(PlainKey(generation, name));
  if (entry == nullptr || entry->version == 0) return std::nullopt;
  ASSIGN_OR_RETURN(std::string bytes, store.Get(VersionKey(generation, entry->version, entry->serial)));
  return bytes;
}

absl::StatusOr<std::string> BlockSource::Get(const PageName& name) const {
  ASSIGN_OR_RETURN(std::optional<std::string> bytes, Read(name));
  if (!bytes) return store.Damaged("a page is missing");
  return *std::move(bytes);
}

absl::StatusOr<size_t> BlockSource::ReadDirectory(Key predicate, Directory& directory) const {
  ASSIGN_OR_RETURN(const std::string bytes, Get({tables.directory, predicate.bits}));
  if (!directory.Decode(bytes) || !PredicateIndex::CanHold(directory.firsts, block_shift, cache))
    return store.Damaged("the directory of a predicate does not decode");
  return bytes.size();
}

absl::StatusOr<StoredPiece> BlockSource::ReadPiece(const Column& column, Key predicate, Key first,
                                                   size_t number) const {
  PageName name{tables.overflow, predicate.bits, first.bits, number};
  uint32_t size = 0;
  if (column.pieces.empty()) {
    size = std::min(kChunkEntries, column.size - static_cast<uint32_t>(number) * kChunkEntries);
  } else {
    const Piece& piece = column.pieces[number];
    name = {tables.piece, piece.version, piece.serial};
    size = piece.size;
  }
  ASSIGN_OR_RETURN(const std::string bytes, Get(name));
  std::unique_ptr<Chunk> entries = DecodeChunk(bytes, size);
  if (entries == nullptr ||
      (!column.pieces.empty() && (entries->values[0] != column.pieces[number].value ||
                                  entries->GraphAt(0) != column.pieces[number].graph))) {
    return store.Damaged("an overflow chunk does not decode");
  }
  return StoredPiece{name, bytes.size(), std::move(entries)};
}

absl::StatusOr<std::unique_ptr<Column>> BlockSource::DecodeBetween(std::string_view bytes, Key first,
                                                                   Key end) const {
  std::unique_ptr<Column> column = DecodeColumn(bytes, block_shift);
  if (column == nullptr || column->KeyOf(0) < first || column->KeyOf(column->rows - 1) >= end)
    return store.Damaged("a column does not decode");
  return column;
}

absl::StatusOr<std::unique_ptr<Block>> BlockSource::ReadBlock(Key first) const {
  ASSIGN_OR_RETURN(std::optional<std::string> value, Read({tables.block, first.bits}));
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
  return block;
}

absl::StatusOr<const Block*> BlockSource::Find(Key first) const {
  const PageSlot& slot = slots_[first];
  if (const Block* cached = slot.Get<Block>()) return cached;
  ASSIGN_OR_RETURN(std::unique_ptr<Block> block, ReadBlock(first));
  const size_t bytes = block->bytes.size() + block->columns.size() * (sizeof(Key) + sizeof(std::string_view));
  return cache.Install(slot, std::move(block), bytes);
}

void BlockSource::TakeCachedPages(const BlockSource& other) const {
  const auto unchanged = [&](Key first) {
    return manifest.Agrees(other.manifest, {tables.block, first.bits});
  };
  slots_.Take(other.slots_, cache, unchanged);
  rows_slots_.Take(other.rows_slots_, cache, unchanged);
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
