// A stored column with its delta merged in. Queries read it as they read any other column.
#pragma once

#include <span>
#include <vector>

#include "worker/store/column_page.h"
#include "worker/store/slot_map.h"

namespace diplo {

// The insert of an edge that the stored column lacks, or the delete of one that it has.
struct Edit {
  Key from;
  Key to;
  Key graph;
  bool insert;

  friend bool operator<(const Edit& a, const Edit& b) {
    return std::tie(a.from.bits, a.to.bits, a.graph.bits) < std::tie(b.from.bits, b.to.bits, b.graph.bits);
  }
};

// A ColumnPage needs a slot that outlives it. As the first base class of a PatchedColumn, this one does.
struct OwnSlot {
  PageSlot own_slot;
};

class PatchedColumn final : private OwnSlot, public ColumnPage {
 public:
  // `stored` may be null, and else must outlive the column. `edits` are sorted, and none occurs twice.
  PatchedColumn(PageCache& cache, Key first, const ColumnPage* stored, std::vector<Edit> edits);

  const ColumnPage* stored() const { return stored_; }
  std::span<const Edit> edits() const { return edits_; }
  std::span<const Edit> EditsOf(Key from) const;

  // A cache slot for what is derived from one row, such as the subjects of a type.
  const PageSlot& SlotOfRow(Key from) const { return row_slots_[from]; }

 private:
  struct Body;

  absl::StatusOr<std::unique_ptr<Column>> MakeColumn() const override;
  absl::StatusOr<std::unique_ptr<Chunk>> MakeChunk(const Column& column, uint32_t number) const override;

  const Column& StoredColumn(absl::Status& error) const;
  absl::Status Fill(const Body& body, uint32_t begin, Chunk& chunk) const;

  const ColumnPage* const stored_;
  const std::vector<Edit> edits_;
  SlotMap row_slots_;
};

}  // namespace diplo
