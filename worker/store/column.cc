#include "worker/store/column.h"

#include <algorithm>
#include <limits>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

// With so many keys of a block to each row, offsets for all would be most of the column.
constexpr uint64_t kSparseSpan = 32;

// An unbound or a local key would be taken for what it means within a query.
bool CanBeValues(std::span<const Key> keys) {
  constexpr uint64_t kOneTag = uint64_t{1} << Key::kPayloadBits;
  uint64_t signs = 0;  // Adding a tag makes those two the lowest.
  for (const Key key : keys) signs |= ((key.bits + kOneTag) >> 1) - kOneTag;
  return signs >> 63 == 0;
}

bool CanBeGraph(Key key) { return key == kDefaultGraph || key.is_stored(); }

bool ReadEntries(ByteReader& reader, Chunk& chunk) {
  if (chunk.size > kChunkEntries) return false;
  chunk.values = std::make_unique_for_overwrite<Key[]>(chunk.size);
  const std::span values(chunk.values.get(), chunk.size);
  if (!UnpackKeys(reader, values) || !CanBeValues(values)) return false;
  chunk.graph = Key{reader.Varint()};
  if (chunk.graph.is_bound()) return CanBeGraph(chunk.graph);
  chunk.graphs = std::make_unique_for_overwrite<Key[]>(chunk.size);
  const std::span graphs(chunk.graphs.get(), chunk.size);
  return UnpackKeys(reader, graphs) && std::all_of(graphs.begin(), graphs.end(), CanBeGraph);
}

bool PlaceRows(std::vector<Key> keys, std::span<const uint64_t> counts, uint32_t block_shift,
               Column& column) {
  if (keys.empty() || std::adjacent_find(keys.begin(), keys.end(), std::greater_equal<>()) != keys.end()) {
    return false;
  }
  const uint64_t span = keys.back().bits - keys.front().bits + 1;
  if (keys.front().is_inline() ? keys.size() > kListPageRows : span == 0 || span > uint64_t{1} << block_shift)
    return false;
  const bool listed = keys.front().is_inline() || span > kSparseSpan * keys.size();
  const uint64_t rows = listed ? keys.size() : span;
  uint64_t entries = 0;
  for (const uint64_t count : counts) {
    if (count == 0 || count > std::numeric_limits<uint32_t>::max() - entries) return false;
    entries += count;
  }
  column.first = listed ? kUnbound : keys.front();
  column.rows = static_cast<uint32_t>(rows);
  column.size = static_cast<uint32_t>(entries);

  if (entries != rows || keys.size() != rows) {
    column.offsets = std::make_unique<uint32_t[]>(rows + 1);
    for (size_t i = 0; i < keys.size(); ++i) {
      column.offsets[(listed ? i : keys[i].bits - column.first.bits) + 1] = static_cast<uint32_t>(counts[i]);
    }
    for (size_t row = 0; row < rows; ++row) column.offsets[row + 1] += column.offsets[row];
  }
  if (listed) column.row_keys = std::move(keys);
  return true;
}

// How a column keeps its entries.
enum ColumnForm : uint8_t { kInHead = 0, kInFixedChunks = 1, kInPieces = 2 };

bool ReadPieces(ByteReader& reader, Column& column) {
  std::vector<Key> values;
  if (!UnpackKeyList(reader, values)) return false;
  const size_t count = values.size();
  std::vector<Key> fields(4 * count);
  for (size_t field = 0; field < 4; ++field) {
    if (!UnpackKeys(reader, std::span(fields).subspan(field * count, count))) return false;
  }
  column.pieces.reserve(count);
  uint32_t begin = 0;
  for (size_t i = 0; i < count; ++i) {
    const uint64_t size = fields[3 * count + i].bits;
    if (size == 0 || size > std::min(kChunkEntries, column.size - begin)) return false;
    column.pieces.push_back({fields[count + i].bits, static_cast<uint32_t>(fields[2 * count + i].bits), begin,
                             static_cast<uint32_t>(size), values[i], fields[i]});
    begin = column.pieces.back().end();
  }
  return begin == column.size;
}

}  // namespace

uint32_t Column::RowHolding(uint32_t entry) const {
  if (offsets == nullptr) return entry;
  return static_cast<uint32_t>(std::upper_bound(offsets.get(), offsets.get() + rows + 1, entry) -
                               offsets.get() - 1);
}

size_t Column::bytes() const {
  return Chunk::bytes() + (offsets != nullptr ? rows * sizeof(uint32_t) : 0) + row_keys.size() * sizeof(Key) +
         pieces.size() * sizeof(Piece);
}

void EncodeChunk(std::span<const Key> values, std::span<const Key> graphs, std::string& out) {
  PackKeys(values, out);
  const bool uniform =
      std::all_of(graphs.begin(), graphs.end(), [&](Key graph) { return graph == graphs[0]; });
  PutVarint(out, uniform ? graphs[0].bits : 0);
  if (!uniform) PackKeys(graphs, out);
}

void EncodeColumn(std::span<const Key> rows, std::span<const uint64_t> counts, std::span<const Key> values,
                  std::span<const Key> graphs, std::string& out) {
  PackKeyList(rows, out);
  PackInts(counts, out);
  PutVarint(out, kInHead);
  EncodeChunk(values, graphs, out);
}

void EncodeColumn(std::span<const Key> rows, std::span<const uint64_t> counts, std::span<const Piece> pieces,
                  std::string& out) {
  PackKeyList(rows, out);
  PackInts(counts, out);
  PutVarint(out, kInPieces);
  PutVarint(out, pieces.size());
  std::vector<Key> keys(pieces.size());
  const auto pack = [&](auto field) {
    for (size_t i = 0; i < pieces.size(); ++i) keys[i] = Key{pieces[i].*field};
    PackKeys(keys, out);
  };
  pack(&Piece::value);
  pack(&Piece::graph);
  pack(&Piece::version);
  pack(&Piece::serial);
  pack(&Piece::size);
}

std::unique_ptr<Chunk> DecodeChunk(std::string_view bytes, uint32_t entries) {
  ByteReader reader(bytes);
  auto chunk = std::make_unique<Chunk>();
  chunk->size = entries;
  return ReadEntries(reader, *chunk) ? std::move(chunk) : nullptr;
}

std::unique_ptr<Column> DecodeColumn(std::string_view bytes, uint32_t block_shift) {
  ByteReader reader(bytes);
  std::vector<Key> keys;
  if (!UnpackKeyList(reader, keys)) return nullptr;
  std::vector<uint64_t> counts(keys.size());
  auto column = std::make_unique<Column>();
  if (!UnpackInts(reader, counts) || !PlaceRows(std::move(keys), counts, block_shift, *column))
    return nullptr;
  const uint64_t form = reader.Count(kInPieces);
  if (!reader.ok() || (form == kInHead && !ReadEntries(reader, *column)) ||
      (form == kInPieces && !ReadPieces(reader, *column))) {
    return nullptr;
  }
  return column;
}

}  // namespace diplo
