#include "worker/store/patched_column.h"

#include <algorithm>
#include <iterator>
#include <limits>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

size_t MostChunks(const ColumnPage* stored, size_t edits) {
  return (stored != nullptr ? std::max<size_t>(stored->chunks(), 1) : 0) + edits / kChunkEntries + 1;
}

void PlaceEditedRows(const Column& stored, std::span<const Edit> edits, Column& column) {
  column.first = edits.front().from;
  if (column.first.is_inline()) {
    std::vector<Key> edited;
    for (const Edit& edit : edits) {
      if (edited.empty() || edited.back() != edit.from) edited.push_back(edit.from);
    }
    std::set_union(stored.row_keys.begin(), stored.row_keys.end(), edited.begin(), edited.end(),
                   std::back_inserter(column.row_keys));
    column.first = kUnbound;
    column.rows = static_cast<uint32_t>(column.row_keys.size());
    return;
  }
  Key last = edits.back().from;
  if (stored.rows > 0) {
    column.first = std::min(column.first, stored.KeyOf(0));
    last = std::max(last, stored.KeyOf(stored.rows - 1));
  }
  column.rows = static_cast<uint32_t>(last.bits - column.first.bits + 1);
}

}  // namespace

struct PatchedColumn::Body : Column {
  std::vector<uint32_t> places;  // For each edit, the stored entry that it deletes or comes before.
};

PatchedColumn::PatchedColumn(PageCache& cache, Key first, const ColumnPage* stored, std::vector<Edit> edits)
    : ColumnPage(cache, own_slot, first, MostChunks(stored, edits.size())),
      stored_(stored),
      edits_(std::move(edits)) {}

std::span<const Edit> PatchedColumn::EditsOf(Key from) const {
  const auto [begin, end] = std::equal_range(edits_.begin(), edits_.end(), Edit{.from = from},
                                             [](const Edit& a, const Edit& b) { return a.from < b.from; });
  return {begin, end};
}

const Column& PatchedColumn::StoredColumn(absl::Status& error) const {
  return stored_ != nullptr ? stored_->Get(error) : EmptyColumn();
}

absl::StatusOr<std::unique_ptr<Column>> PatchedColumn::MakeColumn() const {
  absl::Status error;
  const Column& stored = StoredColumn(error);
  RETURN_IF_ERROR(error);
  if (stored.size + edits_.size() >= std::numeric_limits<uint32_t>::max()) {
    return absl::ResourceExhaustedError("one block has 4 billion triples of one predicate; use more shards");
  }
  auto body = std::make_unique<Body>();
  PlaceEditedRows(stored, edits_, *body);
  body->offsets = std::make_unique<uint32_t[]>(body->rows + 1);
  body->places.reserve(edits_.size());
  bool one_each = true;
  auto edit = edits_.begin();
  for (uint32_t row = 0, stored_row = 0; row < body->rows; ++row) {
    const Key from = body->KeyOf(row);
    uint32_t place = stored.Begin(stored_row);
    if (stored_row < stored.rows && stored.KeyOf(stored_row) == from) ++stored_row;
    const uint32_t end = stored.Begin(stored_row);
    uint32_t size = end - place;
    for (; edit != edits_.end() && edit->from == from; ++edit) {
      place = LowerBound(stored, place, end, edit->to, edit->graph, error);
      if (!edit->insert && place == end)
        return error.ok() ? absl::DataLossError("a delta does not fit its block") : error;
      body->places.push_back(edit->insert ? place : place++);
      size = edit->insert ? size + 1 : size - 1;
    }
    body->offsets[row + 1] = body->size += size;
    one_each = one_each && size == 1;
  }
  RETURN_IF_ERROR(error);
  if (one_each) body->offsets.reset();
  if (body->size <= kChunkEntries) RETURN_IF_ERROR(Fill(*body, 0, *body));
  return body;
}

absl::StatusOr<std::unique_ptr<Chunk>> PatchedColumn::MakeChunk(const Column& column, uint32_t number) const {
  auto chunk = std::make_unique<Chunk>();
  chunk->size = std::min(kChunkEntries, column.size - number * kChunkEntries);
  RETURN_IF_ERROR(Fill(static_cast<const Body&>(column), number * kChunkEntries, *chunk));
  return chunk;
}

// Gives `chunk` as many entries as its size says, from entry `begin` on.
absl::Status PatchedColumn::Fill(const Body& body, uint32_t begin, Chunk& chunk) const {
  absl::Status error;
  const Column& stored = StoredColumn(error);
  RETURN_IF_ERROR(error);
  auto values = std::make_unique_for_overwrite<Key[]>(chunk.size);
  auto graphs = std::make_unique_for_overwrite<Key[]>(chunk.size);
  const uint32_t end = begin + chunk.size;
  uint32_t entry = 0;
  uint32_t stored_entry = 0;
  for (size_t i = 0; entry < end; ++i) {
    const uint32_t place = i < edits_.size() ? body.places[i] : stored.size;
    const uint32_t skipped = std::min(place - stored_entry, begin - std::min(begin, entry));
    for (entry += skipped, stored_entry += skipped; stored_entry < place && entry < end;
         ++entry, ++stored_entry) {
      const Chunk* source = ChunkOf(stored, stored_entry, error);
      if (source == nullptr) return error;
      values[entry - begin] = source->values[stored_entry % kChunkEntries];
      graphs[entry - begin] = source->GraphAt(stored_entry % kChunkEntries);
    }
    if (entry == end) break;
    if (!edits_[i].insert) {
      ++stored_entry;
    } else if (entry++ >= begin) {
      values[entry - 1 - begin] = edits_[i].to;
      graphs[entry - 1 - begin] = edits_[i].graph;
    }
  }
  chunk.values = std::move(values);
  if (std::all_of(graphs.get(), graphs.get() + chunk.size, [&](Key graph) { return graph == graphs[0]; })) {
    chunk.graph = chunk.size > 0 ? graphs[0] : kDefaultGraph;
  } else {
    chunk.graphs = std::move(graphs);
  }
  return absl::OkStatus();
}

}  // namespace diplo
