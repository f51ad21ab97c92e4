#include "worker/store/molecule_rows.h"

#include <algorithm>
#include <numeric>

#include "worker/store/block_source.h"
#include "worker/store/column.h"

namespace diplo {
namespace {

// Keeps a page within a few megabytes.
constexpr size_t kMostEntries = 4 * size_t{kChunkEntries};
constexpr size_t kFewEntries = 64;

}  // namespace

std::unique_ptr<MoleculeRows> DecodeRows(const Block& block, Key first, uint32_t block_shift) {
  auto rows = std::make_unique<MoleculeRows>();
  std::vector<std::pair<Key, std::unique_ptr<Column>>> columns;
  std::vector<uint32_t>& offsets = rows->offsets;
  offsets.resize((size_t{1} << block_shift) + 2);
  size_t entries = 0;
  for (size_t i = 0; i < block.predicates.size(); ++i) {
    if (!block.predicates[i].is_stored()) continue;
    std::unique_ptr<Column> column = DecodeColumn(block.columns[i], block_shift);
    if (column == nullptr || column->KeyOf(0) < first ||
        (column->KeyOf(column->rows - 1).bits - first.bits) >> block_shift != 0) {
      return nullptr;
    }
    if (column->values == nullptr || (entries + column->size > kMostEntries && column->size > kFewEntries)) {
      rows->large.push_back(block.predicates[i]);
      continue;
    }
    for (uint32_t row = 0; row < column->rows; ++row) {
      offsets[column->KeyOf(row).bits - first.bits + 2] += column->Begin(row + 1) - column->Begin(row);
    }
    rows->graph = columns.empty() || rows->graph == column->graph ? column->graph : kUnbound;
    entries += column->size;
    columns.emplace_back(block.predicates[i], std::move(column));
  }

  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  rows->predicates.resize(entries);
  rows->values.resize(entries);
  if (!rows->graph.is_bound()) rows->graphs.resize(entries);
  for (const auto& [predicate, column] : columns) {
    for (uint32_t row = 0; row < column->rows; ++row) {
      uint32_t& next = offsets[column->KeyOf(row).bits - first.bits + 1];
      for (uint32_t entry = column->Begin(row); entry < column->Begin(row + 1); ++entry, ++next) {
        rows->predicates[next] = predicate;
        rows->values[next] = column->values[entry];
        if (!rows->graphs.empty()) rows->graphs[next] = column->GraphAt(entry);
      }
    }
  }
  offsets.pop_back();
  return rows;
}

}  // namespace diplo
