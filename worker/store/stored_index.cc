#include "worker/store/stored_index.h"

#include <algorithm>
#include <deque>
#include <limits>

#include "common/base/status_macros.h"
#include "worker/store/key_span.h"

namespace diplo {
namespace {

// Fills `chunk` from entry `at` on. It gets a graph for each entry only once they differ.
void CopyEntries(const Chunk& piece, uint32_t begin, uint32_t count, Chunk& chunk, uint32_t at) {
  std::copy_n(piece.values.get() + begin, count, chunk.values.get() + at);
  if (at == 0) chunk.graph = piece.graph;
  if (chunk.graphs == nullptr) {
    if (piece.graphs == nullptr && piece.graph == chunk.graph) return;
    chunk.graphs = std::make_unique_for_overwrite<Key[]>(chunk.size);
    std::fill_n(chunk.graphs.get(), at, std::exchange(chunk.graph, kUnbound));
  }
  for (uint32_t i = 0; i < count; ++i) chunk.graphs[at + i] = piece.GraphAt(begin + i);
}

class StoredColumn final : public ColumnPage {
 public:
  StoredColumn(const BlockSource& source, Key predicate, const PageSlot& slot, Key first, Key end,
               size_t chunks)
      : ColumnPage(source.cache, slot, first, chunks), source_(source), predicate_(predicate), end_(end) {}

 private:
  absl::StatusOr<std::unique_ptr<Column>> MakeColumn() const override {
    std::string list_page;
    std::string_view bytes;
    if (first().is_inline()) {
      ASSIGN_OR_RETURN(list_page, source_.Get({kListTable, predicate_.bits, first().bits}));
      bytes = list_page;
    } else {
      ASSIGN_OR_RETURN(const Block* block, source_.Find(first()));
      bytes = block->ColumnOf(predicate_);
    }
    ASSIGN_OR_RETURN(std::unique_ptr<Column> column, source_.DecodeBetween(bytes, first(), end_));
    if (column->values == nullptr && (column->size - 1) / kChunkEntries + 1 != chunks())
      return source_.store.Damaged("a column does not decode");
    return column;
  }

  absl::StatusOr<std::unique_ptr<Chunk>> MakeChunk(const Column& column, uint32_t number) const override {
    if (column.pieces.empty()) {
      ASSIGN_OR_RETURN(StoredPiece whole, source_.ReadPiece(column, predicate_, first(), number));
      return std::move(whole.entries);
    }
    const uint32_t begin = number * kChunkEntries;
    auto chunk = std::make_unique<Chunk>();
    chunk->size = std::min(kChunkEntries, column.size - begin);
    chunk->values = std::make_unique_for_overwrite<Key[]>(chunk->size);
    auto piece = std::partition_point(column.pieces.begin(), column.pieces.end(),
                                      [&](const Piece& one) { return one.end() <= begin; });
    for (uint32_t at = 0; at < chunk->size; ++piece) {
      ASSIGN_OR_RETURN(const StoredPiece read,
                       source_.ReadPiece(column, predicate_, first(), piece - column.pieces.begin()));
      const uint32_t skipped = begin + at - piece->begin;
      const uint32_t count = std::min(piece->size - skipped, chunk->size - at);
      CopyEntries(*read.entries, skipped, count, *chunk, at);
      at += count;
    }
    return chunk;
  }

  const BlockSource& source_;
  const Key predicate_;
  const Key end_;  // All its rows are lower.
};

Key EndOfPage(std::span<const Key> firsts, size_t page, uint32_t block_shift) {
  if (!firsts[page].is_inline()) return {firsts[page].bits + (uint64_t{1} << block_shift)};
  return page + 1 < firsts.size() ? firsts[page + 1] : Key::Of(KeyTag::kLocal, 0);
}

bool ArePlausibleChunks(std::span<const uint64_t> chunks, const PageCache& cache) {
  uint64_t all = 0;
  for (const uint64_t count : chunks) {
    if (count > std::numeric_limits<uint32_t>::max() / kChunkEntries) return false;
    all += count;
  }
  return IsPlausibleTable(all * sizeof(PageSlot), cache);
}

struct StoredColumns final : PageOwner {
  std::unique_ptr<PageSlot[]> slots;  // Side by side, since look-ups read them at random.
  std::deque<StoredColumn> pages;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PredicateIndex>> LoadStoredIndex(const BlockSource& source, Key predicate) {
  Directory directory;
  RETURN_IF_ERROR(source.ReadDirectory(predicate, directory).status());
  const auto& [quads, graph, firsts, chunks] = directory;
  if (!ArePlausibleChunks(chunks, source.cache))
    return source.store.Damaged("the directory of a predicate does not decode");
  auto columns = std::make_unique<StoredColumns>();
  columns->slots = std::make_unique<PageSlot[]>(firsts.size());
  std::vector<const ColumnPage*> pages(firsts.size());
  for (size_t i = 0; i < firsts.size(); ++i) {
    pages[i] = &columns->pages.emplace_back(source, predicate, columns->slots[i], firsts[i],
                                            EndOfPage(firsts, i, source.block_shift), chunks[i]);
  }
  return std::make_unique<PredicateIndex>(std::move(pages), source.block_shift, quads, graph,
                                          std::move(columns));
}

}  // namespace diplo
