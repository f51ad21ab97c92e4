#include "worker/store/stored_index.h"

#include <algorithm>
#include <deque>
#include <limits>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "worker/store/key_span.h"

namespace diplo {
namespace {

class StoredColumn final : public ColumnPage {
 public:
  StoredColumn(const BlockSource& source, Key predicate, const PageSlot& slot, Key first, Key end,
               size_t chunks)
      : ColumnPage(source.cache, slot, first, chunks), source_(source), predicate_(predicate), end_(end) {}

 private:
  absl::StatusOr<std::unique_ptr<Column>> MakeColumn() const override {
    std::unique_ptr<Column> column;
    if (first().is_inline()) {
      ASSIGN_OR_RETURN(const std::string bytes,
                       source_.store.Get(ListKey(source_.generation, predicate_, first())));
      column = DecodeColumn(bytes, source_.block_shift);
    } else {
      ASSIGN_OR_RETURN(const Block* block, source_.Find(first()));
      column = DecodeColumn(block->ColumnOf(predicate_), source_.block_shift);
    }
    if (column == nullptr || column->KeyOf(0) < first() || column->KeyOf(column->rows - 1) >= end_ ||
        (column->values == nullptr && (column->size - 1) / kChunkEntries + 1 != chunks())) {
      return source_.store.Damaged("a column does not decode");
    }
    return column;
  }

  absl::StatusOr<std::unique_ptr<Chunk>> MakeChunk(const Column& column, uint32_t number) const override {
    ASSIGN_OR_RETURN(
        const std::string bytes,
        source_.store.Get(OverflowKey(source_.generation, source_.tables, predicate_, first(), number)));
    std::unique_ptr<Chunk> chunk =
        DecodeChunk(bytes, std::min(kChunkEntries, column.size - number * kChunkEntries));
    if (chunk == nullptr) return source_.store.Damaged("an overflow chunk does not decode");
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
  ASSIGN_OR_RETURN(const std::string bytes,
                   source.store.Get(PageKey(source.generation, source.tables.directory, {predicate.bits})));
  ByteReader reader(bytes);
  const uint64_t quads = reader.Varint();
  const Key graph{reader.Varint()};
  std::vector<Key> firsts;
  UnpackKeyList(reader, firsts);
  std::vector<uint64_t> chunks(firsts.size());
  if (!UnpackInts(reader, chunks) || !PredicateIndex::CanHold(firsts, source.block_shift, source.cache) ||
      !ArePlausibleChunks(chunks, source.cache)) {
    return source.store.Damaged("the directory of a predicate does not decode");
  }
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
