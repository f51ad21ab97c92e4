#include "worker/store/predicate_index.h"

#include <algorithm>
#include <numeric>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

const Column& EmptyColumn() {
  static const Column* const empty = new Column;
  return *empty;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PredicateIndex>> PredicateIndex::Load(const BlockSource& source,
                                                                     Key predicate) {
  ASSIGN_OR_RETURN(const std::string bytes,
                   source.store.Get(PageKey(source.generation, source.tables.directory, {predicate.bits})));
  auto index = std::make_unique<PredicateIndex>(source, predicate);
  ByteReader reader(bytes);
  index->quads_ = reader.Varint();
  index->graph_ = Key{reader.Varint()};
  UnpackKeyList(reader, index->pages_);
  index->first_chunks_.resize(index->pages_.size() + 1);
  if (!UnpackInts(reader, std::span(index->first_chunks_).subspan(1)) || !index->MakeSlots()) {
    return source.store.Damaged("the directory of a predicate does not decode");
  }
  return index;
}

bool PredicateIndex::MakeSlots() {
  if (!std::is_sorted(pages_.begin(), pages_.end())) return false;
  std::partial_sum(first_chunks_.begin(), first_chunks_.end(), first_chunks_.begin());
  if (first_chunks_.back() > quads_) return false;
  chunk_slots_ = std::make_unique<PageSlot[]>(first_chunks_.back());
  first_list_page_ =
      std::partition_point(pages_.begin(), pages_.end(), [](Key key) { return !key.is_inline(); }) -
      pages_.begin();
  list_slots_ = std::make_unique<PageSlot[]>(pages_.size() - first_list_page_);

  const std::span<const Key> blocks = std::span(pages_).first(first_list_page_);
  if (blocks.empty()) return true;
  const auto [low, high] = std::minmax_element(blocks.begin(), blocks.end(),
                                               [](Key a, Key b) { return a.class_id() < b.class_id(); });
  first_class_ = low->class_id();
  classes_.resize(high->class_id() - first_class_ + 1);
  for (const Key block : blocks) {
    ClassSlots& run = classes_[block.class_id() - first_class_];
    if (run.blocks == 0) run.first = block;
    if (run.first.tag() != block.tag()) return false;
    run.blocks = ((block.bits - run.first.bits) >> block_shift_) + 1;
  }

  size_t total = 0;
  for (const ClassSlots& run : classes_) total += run.blocks;
  block_slots_ = std::make_unique<PageSlot[]>(total);
  PageSlot* next = block_slots_.get();

  for (ClassSlots& run : classes_) {
    run.slots = next;
    auto block = std::lower_bound(blocks.begin(), blocks.end(), run.first);
    for (uint64_t i = 0; i < run.blocks; ++i, ++next) {
      if (block != blocks.end() && block->bits == run.first.bits + (i << block_shift_)) {
        ++block;
      } else {
        next->Fix(EmptyColumn());
      }
    }
  }
  return true;
}

const PageSlot& PredicateIndex::SlotOf(size_t page) const {
  if (page >= first_list_page_) return list_slots_[page - first_list_page_];
  const ClassSlots& run = classes_[pages_[page].class_id() - first_class_];
  return run.slots[(pages_[page].bits - run.first.bits) >> block_shift_];
}

const Column& PredicateIndex::ColumnAt(size_t page, absl::Status& error) const {
  if (const Column* cached = SlotOf(page).Get<Column>()) return *cached;
  const absl::StatusOr<const Column*> loaded = LoadColumn(page);
  if (loaded.ok()) return **loaded;
  error.Update(loaded.status());
  return EmptyColumn();
}

Row PredicateIndex::FindInList(Key from, absl::Status& error) const {
  const auto list = pages_.begin() + static_cast<ptrdiff_t>(first_list_page_);
  const auto after = std::upper_bound(list, pages_.end(), from);
  if (after == list) return {};
  const Column& column = ColumnAt(after - pages_.begin() - 1, error);
  const auto found = std::lower_bound(column.row_keys.begin(), column.row_keys.end(), from);
  if (found == column.row_keys.end() || *found != from) return {};
  const auto row = static_cast<uint32_t>(found - column.row_keys.begin());
  return {&column, column.Begin(row), column.Begin(row + 1)};
}

const Column& PredicateIndex::LoadBlockColumn(Key from, absl::Status& error) const {
  return ColumnAt(std::upper_bound(pages_.begin(), pages_.end(), from) - pages_.begin() - 1, error);
}

absl::StatusOr<const Column*> PredicateIndex::LoadColumn(size_t page) const {
  std::unique_ptr<Column> column;
  if (page < first_list_page_) {
    ASSIGN_OR_RETURN(const Block* block, source_.Find(pages_[page]));
    column = DecodeColumn(block->ColumnOf(predicate_), block_shift_);
  } else {
    ASSIGN_OR_RETURN(
        const std::string bytes,
        source_.store.Get(PageKey(source_.generation, kListTable, {predicate_.bits, pages_[page].bits})));
    column = DecodeColumn(bytes, block_shift_);
  }
  if (column == nullptr ||
      (column->values == nullptr && (column->size - 1) / kChunkEntries + 1 != ChunksAt(page))) {
    return source_.store.Damaged("a column does not decode");
  }
  column->chunks = chunk_slots_.get() + first_chunks_[page];
  column->page = pages_[page];
  const size_t bytes = column->bytes();
  return source_.cache.Install(SlotOf(page), std::move(column), bytes);
}

const Chunk* PredicateIndex::LoadChunk(const Column& column, uint32_t number, absl::Status& error) const {
  const bool listed = column.page.is_inline();
  const absl::StatusOr<std::string> bytes =
      source_.store.Get(PageKey(source_.generation, source_.tables.overflow,
                                {(listed ? EdgeOrder::kInlineBlock : column.page).bits, predicate_.bits,
                                 listed ? column.page.bits : 0, number}));
  std::unique_ptr<Chunk> chunk;
  if (bytes.ok()) chunk = DecodeChunk(*bytes, std::min(kChunkEntries, column.size - number * kChunkEntries));
  if (chunk == nullptr) {
    error.Update(bytes.ok() ? source_.store.Damaged("an overflow chunk does not decode") : bytes.status());
    return nullptr;
  }
  const size_t size = chunk->bytes();
  return source_.cache.Install(column.chunks[number], std::move(chunk), size);
}

}  // namespace diplo
