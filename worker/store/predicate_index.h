// The edges of one predicate in one direction, found by position.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "worker/store/column_page.h"

namespace diplo {

// The entries of a column that start at one key. Valid under the ReadGuard under which it was found.
struct Row {
  const Column* column = nullptr;
  uint32_t begin = 0;
  uint32_t end = 0;

  uint32_t size() const { return end - begin; }
};

// Holds the pages that an index points to: all of a stored index, or the patched ones of a changed index.
struct PageOwner {
  virtual ~PageOwner() = default;
};

// Immutable and thread-safe. Callers hold a ReadGuard, and must check `error`, as ColumnPage describes.
class PredicateIndex {
 public:
  // `pages` ascend: the blocks, then the pages of the list. `owner` keeps them alive.
  PredicateIndex(std::vector<const ColumnPage*> pages, uint32_t block_shift, uint64_t quads, Key graph,
                 std::unique_ptr<const PageOwner> owner);

  // Whether pages that start at these keys meet the constructor's demands, and lie near enough to each other.
  static bool CanHold(std::span<const Key> firsts, uint32_t block_shift, const PageCache& cache);

  uint64_t quads() const { return quads_; }
  // The graph of all quads, or kUnbound if they may be in several.
  Key graph() const { return graph_; }

  [[gnu::always_inline]] Row Find(Key from, absl::Status& error) const {
    const size_t place = from.class_id() - first_class_;
    if (place < classes_.size()) {
      const ClassSlots& run = classes_[place];
      const uint64_t block = (from.bits - run.first.bits) >> block_shift_;
      if (block < run.blocks) {
        const auto* column = run.slots[block]->Get<Column>();
        if (column == nullptr) [[unlikely]] {
          column = &LoadBlockColumn(from, error);
        }
        const uint64_t row = from.bits - column->first.bits;
        if (row >= column->rows) return column->first.is_bound() ? Row{} : FindListed(*column, from);
        const auto at = static_cast<uint32_t>(row);
        if (column->offsets == nullptr) return {column, at, at + 1};
        return {column, column->offsets[at], column->offsets[at + 1]};
      }
    }
    return from.is_inline() ? FindInList(from, error) : Row{};
  }

  bool Has(Key from, Key to, Key graph, absl::Status& error) const;

  std::span<const ColumnPage* const> pages() const { return pages_; }
  // The first key of each page.
  std::span<const Key> firsts() const { return firsts_; }

  // The page that holds `from`, or null. An inline value below the whole list belongs to its first page.
  const ColumnPage* PageOf(Key from) const;

 private:
  // One slot for each block of a class, from its first with this predicate to its last.
  struct ClassSlots {
    Key first = kUnbound;
    uint64_t blocks = 0;
    const PageSlot** slots = nullptr;
  };

  static Row FindListed(const Column& column, Key from);
  Row FindInList(Key from, absl::Status& error) const;
  const Column& LoadBlockColumn(Key from, absl::Status& error) const;

  std::vector<ClassSlots> classes_;
  ClassId first_class_ = 0;
  const uint32_t block_shift_;
  const uint64_t quads_;
  const Key graph_;
  const std::vector<const ColumnPage*> pages_;
  const std::unique_ptr<const PageOwner> owner_;
  std::vector<Key> firsts_;
  size_t first_list_page_ = 0;
  std::vector<const PageSlot*> slots_;
};

}  // namespace diplo
