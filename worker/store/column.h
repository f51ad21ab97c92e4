// The edges of one predicate from the keys of one block. This layout reaches the disk.
//
//   column   | rows: key list | entries of each row: packed | 0, chunk; or 2, pieces if it overflows |
//   chunk    | values: packed keys | their graph: varint; or 0, graphs: packed keys |
//   pieces   | first value of each: key list | first graphs | versions | serials | entries |, all packed keys
//
// Within a row, entries are sorted by value and then by graph. A column that overflows keeps its entries in
// pieces: pages of a few thousand entries, each encoded as a chunk, so that an edit rewrites little. Format 1
// has a 1 in place of the pieces, and kChunkEntries in each page. In memory, such a column is always cut into
// chunks of kChunkEntries.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/model/key.h"
#include "common/storage/bytes.h"
#include "common/storage/page_cache.h"

namespace diplo {

class ColumnPage;

inline constexpr uint32_t kChunkEntries = 32768;
inline constexpr uint32_t kListPageRows = 1024;

struct Chunk : Page {
  std::unique_ptr<Key[]> values;  // Null in a column that overflows.
  Key graph = kUnbound;           // The graph of all entries, if they have one.
  uint32_t size = 0;
  std::unique_ptr<Key[]> graphs;  // Null if `graph` is bound.

  Key GraphAt(uint32_t entry) const { return graphs != nullptr ? graphs[entry] : graph; }
  size_t bytes() const { return (values != nullptr ? size : 0) * sizeof(Key) * (graphs != nullptr ? 2 : 1); }
};

// Some consecutive entries of a column that overflows.
struct Piece {
  uint64_t version = 0;  // With the serial, where it is stored; see tables.h.
  uint32_t serial = 0;
  uint32_t begin = 0;  // Its first entry's place in the column. Not stored.
  uint32_t size = 0;
  Key value = kUnbound;  // Of its first entry.
  Key graph = kUnbound;

  uint32_t end() const { return begin + size; }
};

// In memory, the rows of stored keys are dense from the first to the last, so a key is a position. The
// rows of a list page are listed instead, and so are a few rows that lie far apart.
struct Column : Chunk {
  uint32_t rows = 0;
  bool mostly_single = false;           // Whether a branch on a row having one entry is easy to predict.
  Key first = kUnbound;                 // Unbound if the rows are listed.
  std::unique_ptr<uint32_t[]> offsets;  // rows + 1 of them; null if each row has one entry.
  std::vector<Key> row_keys;            // If they are listed.

  // Both only if it overflows.
  const ColumnPage* page = nullptr;  // Has the chunks.
  std::vector<Piece> pieces;         // Of a stored column; none in format 1.

  uint32_t Begin(uint32_t row) const { return offsets != nullptr ? offsets[row] : row; }
  Key KeyOf(uint32_t row) const { return row_keys.empty() ? Key{first.bits + row} : row_keys[row]; }
  uint32_t RowHolding(uint32_t entry) const;
  size_t bytes() const;
};

void EncodeChunk(std::span<const Key> values, std::span<const Key> graphs, std::string& out);

void EncodeColumn(std::span<const Key> rows, std::span<const uint64_t> counts, std::span<const Key> values,
                  std::span<const Key> graphs, std::string& out);
void EncodeColumn(std::span<const Key> rows, std::span<const uint64_t> counts, std::span<const Piece> pieces,
                  std::string& out);

// Both return null for damaged bytes.
std::unique_ptr<Chunk> DecodeChunk(std::string_view bytes, uint32_t entries);
std::unique_ptr<Column> DecodeColumn(std::string_view bytes, uint32_t block_shift);

}  // namespace diplo
