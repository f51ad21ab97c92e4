#include "worker/store/predicate_index.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"
#include "worker/store/key_span.h"

namespace diplo {
namespace {

const PageSlot* EmptySlot() {
  static const PageSlot* const kSlot = [] {
    auto* slot = new PageSlot;
    slot->Fix(EmptyColumn());
    return slot;
  }();
  return kSlot;
}

}  // namespace

PredicateIndex::PredicateIndex(std::vector<const ColumnPage*> pages, uint32_t block_shift, uint64_t quads,
                               Key graph, std::unique_ptr<const PageOwner> owner)
    : block_shift_(block_shift),
      quads_(quads),
      graph_(graph),
      pages_(std::move(pages)),
      owner_(std::move(owner)) {
  firsts_.reserve(pages_.size());
  for (const ColumnPage* page : pages_) firsts_.push_back(page->first());
  first_list_page_ =
      std::partition_point(firsts_.begin(), firsts_.end(), [](Key key) { return !key.is_inline(); }) -
      firsts_.begin();
  const std::span<const Key> blocks = std::span(firsts_).first(first_list_page_);
  if (blocks.empty()) return;

  const auto [low, high] = std::minmax_element(blocks.begin(), blocks.end(),
                                               [](Key a, Key b) { return a.class_id() < b.class_id(); });
  first_class_ = low->class_id();
  classes_.resize(high->class_id() - first_class_ + 1);
  for (const Key block : blocks) {
    ClassSlots& run = classes_[block.class_id() - first_class_];
    if (run.blocks == 0) run.first = block;
    run.blocks = ((block.instance() - run.first.instance()) >> block_shift_) + 1;
  }
  size_t total = 0;
  for (const ClassSlots& run : classes_) total += run.blocks;
  slots_.assign(total, EmptySlot());
  const PageSlot** next = slots_.data();
  for (ClassSlots& run : classes_) run.slots = std::exchange(next, next + run.blocks);
  for (size_t page = 0; page < blocks.size(); ++page) {
    const ClassSlots& run = classes_[blocks[page].class_id() - first_class_];
    run.slots[(blocks[page].instance() - run.first.instance()) >> block_shift_] = &pages_[page]->slot();
  }
}

bool PredicateIndex::CanHold(std::span<const Key> firsts, uint32_t block_shift, const PageCache& cache) {
  absl::flat_hash_set<ClassId> classes;
  uint64_t gaps = 0;
  Key before = kUnbound;
  for (const Key first : firsts) {
    const Key last = std::exchange(before, first);
    if (first <= last) return false;
    if (first.is_inline()) continue;
    if (!first.is_stored() || first.bits >> block_shift << block_shift != first.bits) return false;
    if ((first.bits ^ last.bits) <= Key::kInstanceMask) {
      gaps += ((first.bits - last.bits) >> block_shift) - 1;
    } else if (!classes.insert(first.class_id()).second) {
      return false;  // A class has one tag.
    }
  }
  return IsPlausibleTable(gaps * sizeof(const PageSlot*), cache);
}

const ColumnPage* PredicateIndex::PageOf(Key from) const {
  const size_t after = std::upper_bound(firsts_.begin(), firsts_.end(), from) - firsts_.begin();
  if (from.is_inline()) {
    return first_list_page_ < pages_.size() ? pages_[std::max(after, first_list_page_ + 1) - 1] : nullptr;
  }
  return after > 0 && (firsts_[after - 1].bits ^ from.bits) >> block_shift_ == 0 ? pages_[after - 1]
                                                                                 : nullptr;
}

const Column& PredicateIndex::LoadBlockColumn(Key from, absl::Status& error) const {
  return PageOf(from)->Get(error);
}

Row PredicateIndex::FindInList(Key from, absl::Status& error) const {
  const ColumnPage* page = PageOf(from);
  return page != nullptr ? FindListed(page->Get(error), from) : Row{};
}

Row PredicateIndex::FindListed(const Column& column, Key from) {
  const auto found = std::lower_bound(column.row_keys.begin(), column.row_keys.end(), from);
  if (found == column.row_keys.end() || *found != from) return {};
  const auto row = static_cast<uint32_t>(found - column.row_keys.begin());
  return {&column, column.Begin(row), column.Begin(row + 1)};
}

bool PredicateIndex::Has(Key from, Key to, Key graph, absl::Status& error) const {
  const Row row = Find(from, error);
  if (row.size() == 0) return false;
  const uint32_t entry = LowerBound(*row.column, row.begin, row.end, to, graph, error);
  const Chunk* chunk = entry < row.end ? ColumnPage::ChunkOf(*row.column, entry, error) : nullptr;
  return chunk != nullptr && chunk->values[entry % kChunkEntries] == to &&
         chunk->GraphAt(entry % kChunkEntries) == graph;
}

}  // namespace diplo
